"""Which constraints a solution breaks, and where."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.flat.forward import Verdicts
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.assemble import assemble, evaluated, given_values
from arnold_mzn.loading.cases import Case
from arnold_mzn.loading.load import defined_by, read_cases, scope_of, scope_with
from arnold_mzn.model.given import Solution
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import ArrayValue, Value
from arnold_mzn.model.values.spelling import brief, spell
from arnold_mzn.model.values.stops import DomainError, Stop
from arnold_mzn.plans.cases import Binding, IndexNamer, QuantifiedRule, rules_of
from arnold_mzn.plans.reasons import reason
from arnold_mzn.problem.instances import Instance, Origin, Problem
from arnold_mzn.solvers.premises import Premises, batch_of, broken_constraints, may_be_false
from arnold_mzn.syntax.names import quote_name

_MOST_TO_EVALUATE = 2000


@dataclass(frozen=True)
class Breach:
    """A case of a rule that a solution breaks."""

    rule: str
    """The constraint's name, or its file and line; `domain` or `definition` for a declaration."""
    place: Place
    learned: bool = False
    indices: tuple[tuple[str, Value], ...] = ()
    """The value of each name that the rule's outer `forall` binds."""
    where: str = ""
    """The indices in words."""
    values: str = ""

    @staticmethod
    def of(scope: ModelScope, namer: IndexNamer, rule: QuantifiedRule, binding: Binding) -> Breach:
        where, values = namer.case(rule, binding), reason(scope, rule.body, binding)
        item = rule.item
        return Breach(rule.name, item.place, item.learned, tuple(binding.items()), where, values)

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.rule, self.where, self.values)))


@dataclass(frozen=True)
class SolutionVerdict:
    instance: str
    origin: Origin
    breaches: tuple[Breach, ...] = ()
    """Empty if the model accepts the solution."""


def check(model: Model, problem: Problem) -> list[SolutionVerdict]:
    """A verdict on every example of the problem, in order."""
    return [
        verdict
        for instance in problem.instances
        for verdict in SolutionChecker(model, problem, instance).verdicts()
    ]


def check_files(
    model: Model,
    paths: Sequence[Path],
    *,
    defines: Iterable[str] = (),
    instance_by: str | None = None,
) -> tuple[list[SolutionVerdict], list[str]]:
    """The verdicts on the solutions in files, and notices. A value outside its domain is one."""
    reader = AssignmentReader(model)
    cases, _ = read_cases(reader, paths, defined_by(reader, defines), instance_by)
    if not any(case.solutions for case in cases):
        where = ", ".join(map(str, paths))
        raise ArnoldError("\n".join([f"no solutions in {where}", *reader.notices]))
    verdicts = [v for case in cases if case.solutions for v in check_case(model, case)]
    return verdicts, list(dict.fromkeys(reader.notices))


def check_case(model: Model, case: Case) -> list[SolutionVerdict]:
    scope = evaluated(model, replace(case, solutions=())).scope
    verdicts: dict[Origin, SolutionVerdict] = {}
    values: dict[Origin, dict[str, Value]] = {}
    for solution in case.solutions:
        try:
            values[solution.origin] = _values(scope, solution)
        except DomainError as error:
            breach = Breach("domain", error.place or solution.origin.place, values=error.message)
            verdicts[solution.origin] = SolutionVerdict(case.name, solution.origin, (breach,))
    for alike in _by_variables([one for one in case.solutions if one.origin in values]):
        problem = assemble(model, [replace(case, solutions=tuple(alike))], need_examples=False)
        for verdict in _check_values(model, problem, values):
            verdicts[verdict.origin] = verdict
    return [verdicts[solution.origin] for solution in case.solutions]


def _values(scope: ModelScope, solution: Solution) -> dict[str, Value]:
    """Raises if a variable, given or defined, does not fit its declaration."""
    values = given_values(scope, solution.values)
    bound = scope.with_variables(values)
    for name, declaration in scope.model.declarations.items():
        if declaration.is_variable and declaration.definition:
            with suppress(Stop):
                bound.value(name)
    return values


def _by_variables(solutions: Sequence[Solution]) -> Iterable[list[Solution]]:
    """Files may differ in the variables that they give; the solutions of one file may not."""
    given: dict[str, set[str]] = {}
    for solution in solutions:
        given.setdefault(solution.origin.place.file, set()).update(solution.values)
    groups: dict[frozenset[str], list[Solution]] = {}
    for solution in solutions:
        groups.setdefault(frozenset(given[solution.origin.place.file]), []).append(solution)
    return groups.values()


def _check_values(
    model: Model, problem: Problem, values: Mapping[Origin, Mapping[str, Value]]
) -> Iterator[SolutionVerdict]:
    """Variables that are no tensors, such as optional ones, reach MiniZinc as data."""
    [instance] = problem.instances
    tensors = {bare(tensor.name) for tensor in problem.variables}
    tensors |= {name for name, one in model.declarations.items() if one.definition}
    if all(values[origin].keys() <= tensors for origin in instance.origins):
        yield from SolutionChecker(model, problem, instance).verdicts()
        return
    for position, origin in enumerate(instance.origins):
        others = {name: value for name, value in values[origin].items() if name not in tensors}
        yield from SolutionChecker(model, problem, instance.only([position]), others).verdicts()


class SolutionChecker:
    """MiniZinc's flat model gives the verdict; our evaluator finds the places and the values."""

    def __init__(
        self,
        model: Model,
        problem: Problem,
        instance: Instance,
        others: Mapping[str, Value] | None = None,
    ) -> None:
        self._model, self._problem, self._instance = model, problem, instance
        self._others = others or {}
        data = "".join(f"{quote_name(name)} = {spell(v)};\n" for name, v in self._others.items())
        self._with_others = replace(instance, data=instance.data + data)

    def verdicts(self) -> list[SolutionVerdict]:
        instance = self._instance
        if not instance.origins:
            return []
        premises = Premises(self._model.source, self._with_others, self._problem.variables)
        accepted = premises.decide(batch_of(instance))
        breaches = self.breaches(np.flatnonzero(~accepted).tolist())
        for position, found in breaches.items():
            if not found:
                message = "no values of the variables that it leaves out satisfy all constraints"
                found.append(Breach("model", instance.origins[position].place, values=message))
        return [
            SolutionVerdict(instance.name, origin, tuple(breaches.get(position, ())))
            for position, origin in enumerate(instance.origins)
        ]

    def breaches(self, positions: Sequence[int]) -> dict[int, list[Breach]]:
        """What the examples at those positions break."""
        found: dict[int, list[Breach]] = {}
        undecided: dict[int, list[QuantifiedRule]] = {}
        suspects = self._suspects(positions)
        for column, position in enumerate(positions):
            scope, labels = self._scope(position), self._instance.origins[position].labels
            namer = IndexNamer(self._problem, self._instance, labels)
            found[position] = list(self._definitions(scope))
            for number, (rule, bindings) in enumerate(self._rules):
                if suspects:
                    bindings = list(compress(bindings, suspects[number][:, column]))
                try:
                    broken = [b for b in bindings if not scope.holds(rule.body, b)]
                    found[position] += [Breach.of(scope, namer, rule, one) for one in broken]
                except Stop:
                    undecided.setdefault(position, []).append(rule)
        for position, rule in self._broken_by_solver(undecided):
            found[position].append(Breach(rule.name, rule.item.place, rule.item.learned))
        return found

    def _suspects(self, positions: Sequence[int]) -> list[Verdicts] | None:
        """Which cases of each rule may be broken, where there are too many to evaluate each."""
        sizes = [len(cases) for _, cases in self._rules] if positions else []
        has_floats = bool(sizes and self._instance.float_bounds)  # only the flat model is tolerant
        if sum(sizes) * len(positions) <= _MOST_TO_EVALUATE and not has_floats:
            return None
        instance, lists = self._with_others.only(positions), [r.as_list() for r, _ in self._rules]
        found = may_be_false(self._model.source, instance, self._problem.variables, lists)
        return found if found and [len(table) for table in found] == sizes else None

    @cached_property
    def _rules(self) -> list[tuple[QuantifiedRule, list[Binding]]]:
        return rules_of(self._model, scope_of(self._model, self._instance))

    def _scope(self, position: int) -> ModelScope:
        example = self._instance.example(position)
        scope = scope_with(self._model, self._problem, self._instance, example)
        values = {bare(name): scope.value(bare(name)) for name in example}
        return scope.with_variables({**values, **self._others})

    def _definitions(self, scope: ModelScope) -> Iterator[Breach]:
        for name, declaration in self._model.declarations.items():
            if not (declaration.is_variable and declaration.definition):
                continue
            try:
                right = scope.evaluate(declaration.definition.expression)
                if _cells(given := scope.value(name)) != _cells(right):
                    fault = f"`{name}` is given as {brief(given)}, but comes to {brief(right)}"
                    yield Breach("definition", declaration.place, values=fault)
            except Stop:
                continue

    def _broken_by_solver(
        self, undecided: Mapping[int, list[QuantifiedRule]]
    ) -> Iterator[tuple[int, QuantifiedRule]]:
        if not undecided:
            return
        positions = list(undecided)
        rules = {rule.item: rule for listed in undecided.values() for rule in listed}
        instance = self._with_others.only(positions)
        source, variables = self._model.source, self._problem.variables
        for at, item in broken_constraints(source, instance, variables, among=list(rules)):
            if rules[item] in undecided[positions[at]]:
                yield positions[at], rules[item]


def _cells(value: Value) -> list[Value]:
    return list(value.cells) if isinstance(value, ArrayValue) else [value]
