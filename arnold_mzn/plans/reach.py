"""Which cells of a plan an expression reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import IntSet
from arnold_mzn.model.values.stops import Stop
from arnold_mzn.plans.cases import Binding
from arnold_mzn.problem.instances import Array, Instance
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.syntax import nodes

Reach = Mapping[str, Array]
"""For each variable that is read, the positions of those cells in its flattened array."""


class Reacher:
    def __init__(self, model: Model, instance: Instance, decisions: Mapping[str, Tensor]) -> None:
        self._model, self._instance, self._decisions = model, instance, decisions

    def reach(self, scope: ModelScope, node: nodes.SyntaxNode, local: Binding) -> Reach:
        cells: dict[str, set[int]] = {}
        for name, positions in self._reads(scope, node, local, set()):
            cells.setdefault(self._decisions[name].name, set()).update(positions)
        return {name: np.array(sorted(found), dtype=np.intp) for name, found in cells.items()}

    def _reads(
        self, scope: ModelScope, node: nodes.SyntaxNode, local: Binding, open_names: set[str]
    ) -> Iterator[tuple[str, Sequence[int]]]:
        """Where it cannot tell which cells of a variable are read, all of them."""
        match node:
            case nodes.Access(nodes.Name(name), indices) if name in self._decisions:
                if name not in local:
                    yield name, self._positions(scope, name, indices, local)
                parts: Sequence[nodes.SyntaxNode] = indices
            case nodes.Name(name) if name not in local and name not in open_names:
                one = self._model.declarations.get(name)
                if name in self._decisions:
                    yield name, self._positions(scope, name, (), local)
                elif one and one.is_variable and one.definition:
                    yield from self._reads(
                        scope, one.definition.expression, {}, {*open_names, name}
                    )
                return
            case nodes.GeneratorCall(_, generators, body) | nodes.Comprehension(body, generators):
                # A `where` may read cells too, so every turn counts, whether or not it passes.
                tests = [g.where for g in generators if g.where and self._varies(g.where)]
                turns = [_unfiltered(g) if g.where in tests else g for g in generators]
                with suppress(Stop):
                    for inner in scope.bindings(turns, local):
                        for read in (body, *tests):
                            yield from self._reads(scope, read, inner, open_names)
                parts = [g.source for g in generators if self._varies(g.source)]
            case nodes.Call(name, arguments) if name in self._model.functions:
                for function in self._model.functions[name] if name not in open_names else ():
                    if function.body and len(function.parameters) == len(arguments):
                        given = _bound(scope, function, arguments, local)
                        yield from self._reads(scope, function.body, given, {*open_names, name})
                parts = arguments
            case _:
                parts = nodes.children(node)
        for part in parts:
            yield from self._reads(scope, part, local, open_names)

    def _varies(self, node: nodes.SyntaxNode) -> bool:
        names = (one.name for one in nodes.walk(node) if isinstance(one, nodes.Name))
        return any((one := self._model.declarations.get(n)) and one.is_variable for n in names)

    def _positions(
        self, scope: ModelScope, name: str, indices: Sequence[nodes.Expression], local: Binding
    ) -> list[int]:
        shape = self._instance.shape(self._decisions[name])
        ranges: list[Sequence[int]] = [range(length) for length in shape]
        for depth, (index, axis) in enumerate(zip(indices, scope.type_of(name).axes, strict=False)):
            with suppress(Stop):
                value = scope.evaluate(index, local)
                if axis and isinstance(value, int):
                    ranges[depth] = [axis.position(value)] if value in axis else []
                elif axis and isinstance(value, IntSet):
                    ranges[depth] = [axis.position(member) for member in value & axis]
        positions = []
        for spot in product(*ranges):
            flat = 0
            for position, length in zip(spot, shape, strict=True):
                flat = flat * length + position
            positions.append(flat)
        return positions


def _unfiltered(generator: nodes.Generator) -> nodes.Generator:
    return nodes.Generator(generator.names, generator.source, None, generator.is_assignment)


def _bound(
    scope: ModelScope,
    function: nodes.Function,
    arguments: Sequence[nodes.Expression],
    local: Binding,
) -> Binding:
    inner = {}
    for parameter, argument in zip(function.parameters, arguments, strict=True):
        with suppress(Stop):
            inner[parameter.name] = scope.evaluate(argument, local)
    return inner
