"""Count how published models are built, for the prices of the grammar.

    python benchmarks/count_productions.py FOLDER... > grammar/productions.json

The folders are checkouts of MiniZinc/minizinc-benchmarks and MiniZinc/mzn-challenge. Each model
has one vote in each place, shared among what it puts there, so that generated models with
thousands of constraints count for no more than others. Copies of a model count once.
"""

from __future__ import annotations

import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.parser import parse_model

LARGEST_MODEL = 100_000
CONNECTIVES = {
    **dict.fromkeys(("<=", ">="), "bound"),
    **dict.fromkeys(("<", ">"), "strict"),
    **dict.fromkeys(("\\/", "->", "<-"), "either"),
    **dict.fromkeys(("<->", "xor"), "same truth"),
    **{"=": "equal", "!=": "unequal", "/\\": "both", "in": "member"},
}
GLOBALS = {
    "alldiff": "distinct",
    "cumulative": "resource",
    "disjunctive": "resource",
    "circuit": "circuit",
    "subcircuit": "circuit",
    "inverse": "inverse",
    "diffn": "no overlap",
    "lex": "lexicographic",
    "valueprecede": "precedence",
    "seqprecede": "precedence",
    "allequal": "all equal",
    "regular": "sequence",
    "exists": "exists",
}
FOLDS = {"sum": "sum", "count": "sum", "card": "sum", "max": "extreme", "min": "extreme"}


class Tally:
    """Of one model."""

    def __init__(self, items):
        self.counts = defaultdict(Counter)
        self.variables, self.parameters = set(), set()
        for node in (part for item in items for part in nodes.walk(item)):
            if isinstance(node, nodes.DeclarationClause):
                parts = nodes.walk(node.type)
                is_variable = any(getattr(part, "is_var", False) for part in parts)
                (self.variables if is_variable else self.parameters).add(node.name)
        for item in items:
            if isinstance(item, nodes.ConstraintClause):
                self.truth(item.value, "statement")
            elif isinstance(item, nodes.Function) and item.kind == "predicate" and item.body:
                self.truth(item.body, "statement")
        self.uses(items)

    def uses(self, items):
        """Whether constraints speak of a name that no type or definition needs."""
        mentions = defaultdict(set)
        for item in items:
            mentions[type(item)] |= {n.name for n in nodes.walk(item) if isinstance(n, nodes.Name)}
        spoken = mentions[nodes.ConstraintClause] | mentions[nodes.Function]
        for item in items:
            if isinstance(item, nodes.DeclarationClause):
                is_variable = item.name in self.variables
                is_needed = item.name in mentions[nodes.DeclarationClause] | mentions[nodes.Solve]
                if item.value is None and (is_variable or not is_needed):
                    place = "variable use" if is_variable else "parameter use"
                    self.counts[place]["used" if item.name in spoken else "unused"] += 1

    def generators(self, generators):
        guards = [generator.where for generator in generators if generator.where]
        self.counts["generators"]["guarded" if guards else "plain"] += 1
        for guard in guards:
            self.truth(guard, "guard")

    def truth(self, node, place):
        match node:
            case nodes.Annotated(inner) | nodes.Let(body=inner) | nodes.Unary("not", inner):
                self.truth(inner, place)
            case nodes.Call(name, (inner,)) if name.endswith("_constraint"):
                self.truth(inner, place)
            case nodes.IfThenElse(results=results):
                for result in results:
                    self.truth(result, place)
            case nodes.GeneratorCall("forall", generators, body):
                self.generators(generators)
                self.truth(body, place)
            case nodes.Chain(("/\\", *_), operands) if place in ("statement", "guard"):
                for operand in operands:
                    self.truth(operand, place)
            case nodes.Chain((operator, *_), operands) if operator in CONNECTIVES:
                kind = CONNECTIVES[operator]
                self.counts[place][kind] += 1
                for operand in operands:
                    if kind in ("either", "both", "same truth"):
                        self.truth(operand, "guard" if place == "guard" else "clause")
                    elif place != "guard":
                        self.number(operand, "side")
            case nodes.Call(name) | nodes.GeneratorCall(name):
                plain = name.replace("_", "")
                kinds = (kind for start, kind in GLOBALS.items() if plain.startswith(start))
                if kind := next(kinds, None):
                    self.counts[place][kind] += 1
            case nodes.Access() | nodes.Name():
                self.counts[place]["flag"] += 1
                self.subscripts(node)

    def subscripts(self, node):
        for index in node.indices if isinstance(node, nodes.Access) else ():
            kind = self.kind(index)
            if kind == "linear":
                is_step = len(index.operands) == 2 and self.kind(index.operands[1]) == "number"
                kind = "step" if is_step else "linear"
            if kind:
                self.counts["subscript"][kind] += 1

    def kind(self, node):
        match node:
            case nodes.Constant():
                return "number"
            case nodes.Name(name) | nodes.Access(nodes.Name(name)):
                if name in self.variables:
                    return "variable"
                return "parameter" if name in self.parameters else "index"
            case nodes.Chain((operator, *_)):
                kinds = {"+": "linear", "-": "linear", "*": "product", "mod": "remainder"}
                kinds |= {"div": "quotient", "/": "quotient"}
                return "truth" if operator in CONNECTIVES else kinds.get(operator)
            case nodes.Call(name) | nodes.GeneratorCall(name):
                return {**FOLDS, "abs": "distance", "bool2int": "truth"}.get(name)
            case nodes.IfThenElse():
                return "choice"
        return None

    def number(self, node, place):
        while isinstance(node, nodes.Unary) and node.operator == "-":
            node = node.operand
        if not (kind := self.kind(node)):
            return
        self.counts[place][kind] += 1
        match node:
            case nodes.Constant(int(value)):
                self.counts["digits"][str(int(value).bit_length())] += 1
            case nodes.Access():
                self.subscripts(node)
            case nodes.Call("bool2int", (inner,)):
                self.truth(inner, "clause")
            case nodes.Chain() if kind == "truth":
                self.truth(node, "clause")
            case nodes.Chain(operands=operands):
                for operand in operands:
                    self.number(operand, "term" if kind == "linear" else "factor")
            case nodes.GeneratorCall(_, generators, body) | nodes.Call(
                _, (nodes.Comprehension(body, generators),)
            ):
                self.generators(generators)
                self.number(body, "body")
            case nodes.Call(_, (inner,)) if kind != "distance":
                self.number(inner, "body")


def main(folders):
    texts = {
        path.read_text(errors="replace")
        for folder in folders
        for path in Path(folder).rglob("*.mzn")
        if path.stat().st_size <= LARGEST_MODEL
    }
    votes, models = defaultdict(Counter), 0
    for text in sorted(texts):
        try:
            counts = Tally(parse_model(text, "model").items).counts
        except ArnoldError:
            continue
        models += bool(counts["statement"])
        for place, kinds in counts.items() if counts["statement"] else ():
            votes[place].update({kind: count / kinds.total() for kind, count in kinds.items()})
    places = {
        place: {kind: round(share, 1) for kind, share in kinds.most_common()}
        for place, kinds in sorted(votes.items())
    }
    print(json.dumps({"models": models, "places": places}, indent=1))


if __name__ == "__main__":
    main(sys.argv[1:])
