"""Checking a plan again after each edit: what it breaks, in which cells, and its totals."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.flat.forward import Forward
from arnold_mzn.loading.load import scope_of, scope_with
from arnold_mzn.model.given import Written
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.stops import Stop
from arnold_mzn.plans.cases import Binding, IndexNamer, QuantifiedRule, rules_of
from arnold_mzn.plans.conflicts import conjuncts
from arnold_mzn.plans.partial import Partial
from arnold_mzn.plans.reach import Reach, Reacher
from arnold_mzn.plans.reasons import reason
from arnold_mzn.problem.source import ConstraintItem
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.driver.program import MiniZincError
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.parser import parse_expression

_CONNECTIVES = {"=", "!=", "<", "<=", ">", ">=", "in", "/\\", "\\/", "->", "<-", "<->", "xor"}


@dataclass(frozen=True, eq=False)
class MarkedCase:
    rule: str
    where: str
    values: str
    cells: Reach
    is_soft: bool
    """Whether it only adds to the objective."""


@dataclass(frozen=True)
class Marks:
    cases: tuple[MarkedCase, ...]
    unchecked: tuple[str, ...]
    """The rules that cannot be judged from the cells alone."""
    terms: Mapping[str, float] = field(default_factory=dict)
    """The defined variables of the objective, once every cell is filled."""
    objective: float | None = None


class Marker:
    """The model is flattened once. An edit costs a pass in numpy, and a look at what is new."""

    def __init__(
        self, model: Model, namer: IndexNamer, only_terms: Collection[str] | None = None
    ) -> None:
        """With `only_terms`, no other term marks cells, and the interpreter does all the work."""
        self.model, self.namer = model, namer
        self._scope = scope = scope_of(model, namer.instance)
        self._decisions = {bare(t.name): t for t in namer.problem.variables if not t.defined}
        self.reacher = Reacher(model, namer.instance, self._decisions)
        self.hard = [part for pair in rules_of(model, scope) for part in conjuncts(scope, *pair)]
        self._rules = [*self.hard, *self._soft_rules(only_terms)]
        self._seen: dict[tuple[int, int], tuple[bytes, MarkedCase | None]] = {}
        self._reaches: dict[tuple[int, int], Reach] = {}
        self._forward, source = None, model.source
        if only_terms is not None:
            return
        with suppress(MiniZincError):  # some constraints can be imposed, but not tested
            self._flat = flatten_instance(
                source,
                namer.instance,
                namer.problem.variables,
                lists=[rule.as_list() for rule, _ in self.hard]
                + [f"[not c | c in {_paying(rule)}]" for rule, _ in self._rules[len(self.hard) :]],
                without=source.constraints,
            )
            if [len(one) for one in self._flat.lists] == [len(cases) for _, cases in self._rules]:
                self._forward = Forward(self._flat, [t.name for t in self._decisions.values()])

    def marks(self, plan: Partial, known: Mapping[str, float] | None = None) -> Marks:
        """A case is judged only if all of its cells are filled. `known` are values of terms."""
        scope = self.scope_for(plan)
        suspects, terms = self._suspects(plan)
        found, unchecked = [], list[str]()
        for number, (rule, _) in enumerate(self._rules):
            for case in suspects[number]:
                try:
                    found.append(self._judged(scope, plan, number, case))
                except Stop:
                    unchecked.append(rule.name)
                    break
        cases = tuple(filter(None, found))
        if not plan.is_whole:
            return Marks(cases, tuple(unchecked))
        return Marks(cases, tuple(unchecked), *self._objective(scope, {**(known or {}), **terms}))

    def scope_for(self, plan: Partial) -> ModelScope:
        namer = self.namer
        bound = scope_with(self.model, namer.problem, namer.instance, plan.values)
        return bound.with_variables({name: bound.value(name) for name in self._decisions})

    def _term_names(self) -> list[str]:
        solve, declarations = self.model.source.solve, self.model.declarations
        if not (solve and solve.objective):
            return []
        objective = parse_expression(solve.objective, str(self.model.source.path))
        names = (node.name for node in nodes.walk(objective) if isinstance(node, nodes.Name))
        return [
            name
            for name in dict.fromkeys(names)
            if (one := declarations.get(name)) and one.is_variable and one.definition
            if not one.indices
        ]

    def _soft_rules(
        self, only: Collection[str] | None
    ) -> Iterator[tuple[QuantifiedRule, list[Binding]]]:
        """The terms that count breaches or add up shortfalls. Other costs mark no cell."""
        for name in (name for name in self._term_names() if only is None or name in only):
            written = self.model.declarations[name].definition
            assert isinstance(written, Written)
            match written.expression:
                case nodes.GeneratorCall("sum" | "count", generators, body) if _is_penalty(body):
                    item = ConstraintItem(name, written.text, written.place, None, learned=True)
                    with suppress(Stop):
                        cases = list(self._scope.bindings(generators))
                        yield QuantifiedRule(item, written, generators, body), [*cases]

    def _suspects(self, plan: Partial) -> tuple[list[Sequence[int]], dict[str, float]]:
        """The cases of each rule that may be broken, and the terms that come at no extra cost."""
        sizes = [len(cases) for _, cases in self._rules]
        if self._forward:
            claims, known = [c for one in self._flat.lists for c in one], self._forward.known
            cells = {
                name: int(self._flat.cells[name].item())
                for name in self._term_names()
                if name in self._flat.cells and self._scope.type_of(name).base == "int"
                if self._flat.cells[name].item() in known
            }
            batch = {name: np.asarray(values)[..., None] for name, values in plan.values.items()}
            accepted, found = self._forward.run(batch, [*claims, *cells.values()])
            if accepted[0]:
                sure = (found[: len(claims), 0] == 1) & np.array([c in known for c in claims], bool)
                parts = np.split(~sure, np.cumsum(sizes))[:-1]
                terms = dict(zip(cells, found[len(claims) :, 0].tolist(), strict=True))
                return [np.flatnonzero(part).tolist() for part in parts], terms
        return [range(size) for size in sizes], {}

    def _judged(
        self, scope: ModelScope, plan: Partial, number: int, case: int
    ) -> MarkedCase | None:
        """A verdict stands for as long as the cells that it read keep their values."""
        key = number, case
        if key in self._seen and self._seen[key][0] == state_of(plan, self._reaches[key]):
            return self._seen[key][1]
        rule, binding = self._rules[number][0], self._rules[number][1][case]
        cells = self._reaches[key] = self.reacher.reach(scope, rule.body, binding)
        marked, is_soft = None, number >= len(self.hard)
        if all(plan.filled[name].ravel()[at].all() for name, at in cells.items()):
            where = self.namer.case(rule, binding)
            if is_soft and scope.evaluate(rule.body, binding):
                marked = MarkedCase(rule.name, where, "", cells, is_soft)
            elif not is_soft and not scope.holds(rule.body, binding):
                values = reason(scope, rule.body, binding)
                marked = MarkedCase(rule.name, where, values, cells, is_soft)
        self._seen[key] = state_of(plan, cells), marked
        return marked

    def _objective(
        self, scope: ModelScope, known: Mapping[str, float]
    ) -> tuple[dict[str, float], float | None]:
        solve, terms = self.model.source.solve, dict[str, float]()
        if not (solve and solve.objective):
            return {}, None
        with suppress(Stop, ArnoldError):
            for name in self._term_names():
                value = known[name] if name in known else scope.value(name)
                terms |= {name: value} if isinstance(value, int | float) else {}
            bound = scope.with_variables({**{n: scope.value(n) for n in self._decisions}, **terms})
            total = bound.evaluate(parse_expression(solve.objective, "the objective"))
            return terms, total if isinstance(total, int | float) else None
        return terms, None


def state_of(plan: Partial, cells: Reach) -> bytes:
    """What the cells hold, for telling whether any has changed."""
    return b"".join(
        np.ravel(plan.values[name])[at].tobytes() + np.ravel(plan.filled[name])[at].tobytes()
        for name, at in cells.items()
    )


def _paying(rule: QuantifiedRule) -> str:
    source = rule.written.document.source
    return f"[0 != ({source(rule.body)}) + 0 | {', '.join(map(source, rule.generators))}]"


def _is_penalty(body: nodes.Expression) -> bool:
    match body:
        case nodes.Unary("not") | nodes.Call("bool2int" | "abs"):
            return True
        case nodes.Call("max", (nodes.ArrayLiteral(arguments),) | arguments):
            return nodes.Constant(0) in arguments
        case nodes.Chain(operators):
            return set(operators) <= _CONNECTIVES
    return False
