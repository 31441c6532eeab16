"""A learned block read back as its entries: each rule or term, with its sentence and numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from arnold_mzn.emit.items import EntryLines, comment_lines, constraint_item, formatted
from arnold_mzn.problem.source import Span
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.document import Document
from arnold_mzn.syntax.lexer import tokenize
from arnold_mzn.syntax.names import quote_name
from arnold_mzn.syntax.parser import parse_model

_COMMENT_ABOVE = re.compile(r"(?:^[ \t]*%(?! BEGIN learned).*\n)+[ \t]*\Z", re.MULTILINE)


@dataclass(frozen=True)
class BlockEntry:
    name: str
    comment: str
    declarations: tuple[str, ...]
    """Of its numbers. Its weight is not among them."""
    generators: str
    body: str
    """What holds in each case; for a term that counts no breaches, its whole expression."""
    is_rule: bool = True
    weight: int | float | None = None
    """None for a hard rule."""
    is_gain: bool = False
    is_float: bool = False

    @property
    def weight_name(self) -> str:
        return quote_name(f"{self.name}_weight")

    @property
    def own_names(self) -> list[str]:
        items = parse_model("".join(self.declarations), self.name).items
        return [item.name for item in items if isinstance(item, nodes.DeclarationClause)]

    @property
    def shape(self) -> tuple[str, ...]:
        """What stays the same when it is learned again, whatever its name, numbers and weight."""
        own = {name: f"#{k}" for k, name in enumerate(self.own_names)}
        return tuple(own.get(t.text, t.text) for t in tokenize(f"{self.generators} | {self.body}"))

    def lines(self) -> EntryLines:
        name, over = quote_name(self.name), f"({self.generators})"
        if self.weight is None:
            claim = f"forall{over}({self.body})" if self.generators else self.body
            items = [constraint_item(self.name, claim)]
        else:
            value = self.body
            if self.is_rule:
                value = f"{f'sum{over}' if self.generators else 'bool2int'}(not ({self.body}))"
            items = [
                f"{type(self.weight).__name__}: {self.weight_name} = {self.weight!r};",
                f"var {'float' if self.is_float else 'int'}: {name} = {value};",
            ]
        return comment_lines(self.comment), formatted(*self.declarations, *items)

    @property
    def text(self) -> str:
        comment, items = self.lines()
        return "".join(f"% {line}\n" for line in comment) + "".join(f"{one}\n" for one in items)


def comment_above(text: str, offset: int) -> str:
    found = _COMMENT_ABOVE.search(text, max(text.rfind("\n\n", 0, offset), 0), offset)
    return " ".join(line.strip("% \t") for line in found[0].splitlines()).strip() if found else ""


def items_in(document: Document, span: Span | None) -> list[nodes.Item]:
    return [item for item in document.items if span and span[0] <= item.start < span[1]]


def entries_of(document: Document, items: Sequence[nodes.Item]) -> Iterator[BlockEntry]:
    """Declarations belong to the next constraint, or to the next variable that has a weight."""
    gains = _gains(items)
    pending: list[nodes.Item] = []
    for item in items:
        if isinstance(item, nodes.Include | nodes.Solve):
            continue
        start = (pending[0] if pending else item).start
        weight = _weight_of(item, pending)
        if not (isinstance(item, nodes.ConstraintClause) or weight):
            pending.append(item)
            continue
        comment = comment_above(document.text, start)
        declarations = tuple(f"{document.source(one)};" for one in pending if one is not weight)
        pending = []
        if isinstance(item, nodes.ConstraintClause):
            label = item.label.value if isinstance(item.label, nodes.Constant) else None
            name = str(label or f"line_{document.place(item.start).line}")
            yield BlockEntry(name, comment, declarations, *_parts(document, item.value, "forall"))
            continue
        assert isinstance(item, nodes.DeclarationClause) and item.value and weight
        assert isinstance(weight.value, nodes.Constant) and isinstance(
            weight.value.value, int | float
        )
        counted = _counted(document, item.value)
        yield BlockEntry(
            item.name,
            comment,
            declarations,
            *(counted or ("", _unbracketed(document, item.value))),
            is_rule=counted is not None,
            weight=weight.value.value,
            is_gain=item.name in gains,
            is_float=isinstance(item.type, nodes.BasicType) and item.type.base == "float",
        )


def _weight_of(item: nodes.Item, pending: Sequence[nodes.Item]) -> nodes.DeclarationClause | None:
    if isinstance(item, nodes.DeclarationClause) and item.value:
        for other in pending:
            match other:
                case nodes.DeclarationClause(name=name, value=nodes.Constant(int() | float())):
                    if name == f"{item.name}_weight":
                        return other
    return None


def _parts(document: Document, node: nodes.Expression, fold: str) -> tuple[str, str]:
    if isinstance(node, nodes.GeneratorCall) and node.name == fold:
        return ", ".join(map(document.source, node.generators)), _unbracketed(document, node.body)
    return "", _unbracketed(document, node)


def _counted(document: Document, node: nodes.Expression) -> tuple[str, str] | None:
    """The generators and the claim, if this counts the breaches of a rule."""
    match node:
        case nodes.GeneratorCall("sum", generators, nodes.Unary("not", claim)):
            return ", ".join(map(document.source, generators)), _unbracketed(document, claim)
        case nodes.Call("bool2int", (nodes.Unary("not", claim),)):
            return "", _unbracketed(document, claim)
    return None


def _unbracketed(document: Document, node: nodes.Expression) -> str:
    text = document.source(node)
    return text[1:-1].strip() if node.bracketed else text


def _gains(items: Sequence[nodes.Item]) -> set[str]:
    """The names in the goal of which more is better."""
    for item in items:
        if isinstance(item, nodes.Solve) and (goal := item.objective):
            signed: list[tuple[str, nodes.Expression]] = [("+", goal)]
            if isinstance(goal, nodes.Chain) and goal.operators[0] in "+-":
                signed = list(zip(("+", *goal.operators), goal.operands, strict=True))
            parts = (part for sign, part in signed if (sign == "+") == (item.goal == "maximize"))
            return {n.name for part in parts for n in nodes.walk(part) if isinstance(n, nodes.Name)}
    return set()
