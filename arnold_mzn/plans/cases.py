"""A constraint item as a list of cases: one for each turn of its outermost `forall`s."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from arnold_mzn.model.given import Written
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import EnumMember, Value
from arnold_mzn.model.values.spelling import brief, member_name
from arnold_mzn.model.values.stops import Stop
from arnold_mzn.problem.instances import Instance, Labels, Problem
from arnold_mzn.problem.source import ConstraintItem
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import PLAIN_NAME

Binding = Mapping[str, Value]


@dataclass(frozen=True)
class QuantifiedRule:
    item: ConstraintItem
    written: Written
    generators: tuple[nodes.Generator, ...]
    body: nodes.Expression

    @property
    def name(self) -> str:
        return self.item.title

    def as_list(self) -> str:
        """A MiniZinc list that says of each case whether it holds."""
        source = self.written.document.source
        if not self.generators:
            return f"[({source(self.body)})]"
        return f"[({source(self.body)}) | {', '.join(map(source, self.generators))}]"


def quantified(node: nodes.Expression) -> tuple[tuple[nodes.Generator, ...], nodes.Expression]:
    """The generators of the `forall`s around an expression, and what is inside them."""
    match node:
        case nodes.Annotated(value=inner):
            return quantified(inner)
        case nodes.GeneratorCall("forall", generators, body) | nodes.Call(
            "forall", (nodes.Comprehension(body, generators, False),)
        ):
            deeper, innermost = quantified(body)
            return (*generators, *deeper), innermost
    return (), node


def rules_of(model: Model, scope: ModelScope) -> list[tuple[QuantifiedRule, list[Binding]]]:
    """Each rule with its cases. One whose cases depend on variables is a single case."""
    rules: list[tuple[QuantifiedRule, list[Binding]]] = []
    for item, written in zip(model.source.constraints, model.constraints, strict=True):
        generators, body = quantified(written.expression)
        try:
            rules.append(
                (QuantifiedRule(item, written, generators, body), list(scope.bindings(generators)))
            )
        except Stop:
            rules.append((QuantifiedRule(item, written, (), written.expression), [{}]))
    return rules


@dataclass(frozen=True)
class IndexNamer:
    """Puts indices into words: `day 3, Night`."""

    problem: Problem
    instance: Instance
    labels: Labels = field(default_factory=dict)

    def case(self, rule: QuantifiedRule, binding: Binding) -> str:
        return ", ".join(
            self._index(name, binding[name], self._set_of(name, generator, rule))
            for generator in rule.generators
            if not generator.is_assignment
            for name in generator.names
            if name != "_"
        )

    def member(self, index_set: IndexSet, position: int) -> str:
        extent = self.instance.extents[index_set]
        if extent.labels:
            return bare(extent.labels[position])
        return self._index("", extent.members[position], index_set)

    def _index(self, name: str, value: Value, index_set: IndexSet | None) -> str:
        if isinstance(value, EnumMember):
            return member_name(value)
        text = brief(value)
        if index_set is None or not isinstance(value, int):
            return f"{name} = {text}"
        members, labels = self.instance.extents[index_set].members, self.labels.get(index_set)
        if labels and value in members and labels[members.index(value)] != text:
            text += f" ({labels[members.index(value)]})"
        if PLAIN_NAME.fullmatch(index_set.name):
            return f"{index_set.name.lower()} {text}"
        return f"{name} = {text}" if name else text

    def _set_of(
        self, name: str, generator: nodes.Generator, rule: QuantifiedRule
    ) -> IndexSet | None:
        """The set that a generator runs over, or else the first axis that its name indexes."""
        if isinstance(generator.source, nodes.Name):
            named = IndexSet(generator.source.name)
            if named in self.instance.extents:
                return named
        axes = {bare(tensor.name): tensor.axes for tensor in self.problem.tensors}
        accesses = [
            (index, axis)
            for node in nodes.walk(rule.body)
            if isinstance(node, nodes.Access) and isinstance(node.array, nodes.Name)
            for index, axis in zip(node.indices, axes.get(node.array.name, ()), strict=False)
        ]
        names = {name} | {  # a window: `e in d..d + 5`
            other
            for node in nodes.walk(rule.body)
            if isinstance(node, nodes.Generator) and isinstance(node.source, nodes.Range)
            if node.source.low == nodes.Name(name)
            for other in node.names
        }
        found = (
            a for index, a in accesses if isinstance(index, nodes.Name) and index.name in names
        )
        return next(found, None)
