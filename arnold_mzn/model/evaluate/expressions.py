"""The interpreter: one method for each kind of node."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from arnold_mzn.model.declarations import names_in
from arnold_mzn.model.evaluate import arrays
from arnold_mzn.model.evaluate.booleans import is_boolean
from arnold_mzn.model.evaluate.calls import apply, call
from arnold_mzn.model.evaluate.operators import (
    BINARY,
    CONNECTIVES,
    number,
    span,
    within_limit,
)
from arnold_mzn.model.evaluate.types import resolve
from arnold_mzn.model.protocols import Globals, Locals
from arnold_mzn.model.values.conform import held_locally
from arnold_mzn.model.values.kinds import ArrayValue, Blank, IntSet, Value
from arnold_mzn.model.values.stops import Stop, Unbound, Undefined, Unsupported
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.operators import depends_on_version

# Turns of a loop, and calls, before the evaluator gives up.
MAX_STEPS = 1_000_000


class Evaluator:
    def __init__(self, scope: Globals, steps: int = MAX_STEPS) -> None:
        self.scope = scope
        self._steps_left = steps

    def value(self, node: nodes.Expression, local: Locals) -> Any:
        try:
            return _METHODS[type(node)](self, node, local)
        except Stop as stop:
            if stop.offset is None:
                stop.offset = node.start
            if isinstance(stop, Undefined) and self._turns_false(node, local):
                return False
            raise
        except (TypeError, AttributeError, LookupError, ValueError, OverflowError) as error:
            # Nothing has checked the types. MiniZinc does, and can say what is wrong.
            raise Unsupported("these values do not suit the operation") from error

    def _turns_false(self, node: nodes.Expression, local: Locals) -> bool:
        """Whether an undefined expression is false, rather than undefined for those around it."""
        answer = is_boolean(self, node, local)
        if answer is None:
            raise Unsupported("whether something undefined is a Boolean")
        return answer

    def values(self, expressions: Sequence[nodes.Expression], local: Locals) -> list[Any]:
        return [n.value if type(n) is nodes.Constant else self.value(n, local) for n in expressions]

    def truth(self, node: nodes.Expression, local: Locals) -> bool:
        """The value in a Boolean context, where what is undefined is false."""
        try:
            value = self.value(node, local)
        except Undefined:
            return False
        if not isinstance(value, bool):
            raise Unsupported("true or false is needed here")
        return value

    def step(self, count: int = 1) -> None:
        self._steps_left -= count
        if self._steps_left < 0:
            raise Unsupported("it takes too many steps")

    def bindings(self, generators: Sequence[nodes.Generator], local: Locals) -> Iterator[Locals]:
        """The local names in each turn of the generators. One dictionary is used over again."""
        if not generators:
            yield local
            return
        generator, inner = generators[0], dict(local)
        source = self.value(generator.source, local)
        choices = [source] if generator.is_assignment else arrays.elements(source)
        for _ in self._turns(generator.names, choices, inner):
            if generator.where is None or self.truth(generator.where, inner):
                yield from self.bindings(generators[1:], inner)

    def _turns(self, names: Sequence[str], choices: Sequence[Any], local: Locals) -> Iterator[None]:
        for local[names[0]] in choices:
            self.step()
            if len(names) > 1:
                yield from self._turns(names[1:], choices, local)
            else:
                yield None

    def _name(self, node: nodes.Name, local: Locals) -> Value:
        return local[node.name] if node.name in local else self.scope.value(node.name)

    def _interpolation(self, node: nodes.Interpolation, local: Locals) -> str:
        shown = [apply(self, "show", [value]) for value in self.values(node.values, local)]
        return "".join(text + value for text, value in zip(node.texts, [*shown, ""], strict=True))

    def _unary(self, node: nodes.Unary, local: Locals) -> Any:
        if node.operator == "not":
            return not self.truth(node.operand, local)
        value = self.value(node.operand, local)
        if node.operator == "^-1":
            return BINARY["^"](value, -1)
        return -number(value) if node.operator == "-" else number(value)

    def _chain(self, node: nodes.Chain, local: Locals) -> Any:
        if depends_on_version(node):
            raise Unsupported("its meaning depends on the version of MiniZinc")
        rest = zip(node.operators, node.operands[1:], strict=True)
        if node.operators[0] in CONNECTIVES:
            holds = self.truth(node.operands[0], local)
            for symbol, operand in rest:
                holds = CONNECTIVES[symbol](holds, partial(self.truth, operand, local))
            return holds
        if node.operators[0] == "default":
            return self._default(node.operands, local)
        result: Value = self.value(node.operands[0], local)
        for symbol, operand in rest:
            right = self.value(operand, local)
            if symbol in BINARY:
                result = BINARY[symbol](result, right)
            else:
                result = apply(self, symbol.strip("`"), [result, right])
        return result

    def _default(self, operands: Sequence[nodes.Expression], local: Locals) -> Any:
        for operand in operands[:-1]:
            try:
                if (value := self.value(operand, local)) is not None:
                    return value
            except Undefined:
                continue
        return self.value(operands[-1], local)

    def _range(self, node: nodes.Range, local: Locals, axis: IntSet | None = None) -> Value:
        """An open end is that of the axis being sliced, or of the other end's enum."""
        ends: list[Any] = [end and self.value(end, local) for end in (node.low, node.high)]
        low, high = ends
        if node.low is None or node.high is None:
            whole = axis or (high if node.low is None else low).enum.members
            low = whole.low if node.low is None else low
            high = whole.high if node.high is None else high
        return span(low, high, node.operator)

    def _array_literal(self, node: nodes.ArrayLiteral, local: Locals) -> ArrayValue:
        labels = [self.value(e.label, local) for e in node.elements if type(e) is nodes.Labelled]
        cells = self.values(node.elements, local)
        if labels and isinstance(labels[0], tuple):
            return arrays.keyed(labels, cells)
        return arrays.labelled([len(cells)], [labels], cells)

    def _table(self, node: nodes.TableLiteral, local: Locals) -> ArrayValue:
        shape = [len(node.rows), len(node.rows[0].cells) if node.rows else 0]
        rows = self.values([row.label for row in node.rows if row.label], local)
        cells = [self.value(cell, local) for row in node.rows for cell in row.cells]
        return arrays.labelled(shape, [rows, self.values(node.column_labels, local)], cells)

    def _cube(self, node: nodes.Cube, local: Locals) -> ArrayValue:
        layers = [self._table(layer, local) for layer in node.layers]
        axes = (IntSet.span(1, len(layers)), *(layers[0].axes if layers else [IntSet()] * 2))
        return arrays.reshape(axes, ArrayValue.listing([c for one in layers for c in one.cells]))

    def _packed(self, node: nodes.PackedArray, _: Locals) -> ArrayValue:
        cells = arrays.packed_cells(node, [self._packed_name(name) for name in node.names])
        labels = [
            [self._packed_name(label) if isinstance(label, str) else label for label in axis]
            for axis in node.labels
        ]
        return arrays.labelled(node.shape, labels, cells)

    def _packed_name(self, name: str) -> Value:
        try:
            return self.scope.value(name)
        except Stop as stop:
            stop.name = name
            raise

    def _record(self, node: nodes.RecordLiteral, local: Locals) -> Value:
        fields: Sequence[Any] = node.fields
        return {field.label.name: self.value(field.value, local) for field in fields}

    def _comprehension(self, node: nodes.Comprehension, local: Locals) -> Value:
        body, keys, cells = node.body, [], []
        if not (local or node.is_set):
            turns = self._least_turns(node.generators)
            within_limit(turns)
            if turns > self._steps_left:
                self.step(turns)
        for inner in self.bindings(node.generators, local):
            cells.append(self.value(body, inner))
            if isinstance(body, nodes.Labelled):
                keys.append(self.value(body.label, inner))
        if node.is_set:
            return arrays.set_of(cells)
        return arrays.keyed(keys, cells) if keys else ArrayValue.listing(cells)

    def _least_turns(self, generators: Sequence[nodes.Generator]) -> int:
        """The number of turns, where it can be told without taking them; or else 0."""
        bound = {name for generator in generators for name in generator.names}
        if any(g.where or g.is_assignment or bound & {*names_in(g.source)} for g in generators):
            return 0
        sizes = (len(arrays.elements(self.value(g.source, {}))) for g in generators)
        return math.prod(size ** len(g.names) for size, g in zip(sizes, generators, strict=True))

    def _generator_call(self, node: nodes.GeneratorCall, local: Locals) -> Any:
        turns = self.bindings(node.generators, local)
        if node.name in ("forall", "exists"):
            fold = all if node.name == "forall" else any
            return fold(self.truth(node.body, inner) for inner in turns)
        cells = [self.value(node.body, inner) for inner in turns]
        return apply(self, node.name, [ArrayValue.listing(cells)])

    def _access(self, node: nodes.Access, local: Locals) -> Value:
        whole = self.value(node.array, local)
        if isinstance(whole, IntSet):
            whole = ArrayValue.listing(arrays.elements(whole))
        indices = [
            self._range(index, local, whole.axes[position])
            if type(index) is nodes.Range
            else self.value(index, local)
            for position, index in enumerate(node.indices)
        ]
        return arrays.access(whole, indices)

    def _field(self, node: nodes.FieldAccess, local: Locals) -> Any:
        key = node.field - 1 if isinstance(node.field, int) else node.field
        return self.value(node.owner, local)[key]

    def _conditional(self, node: nodes.IfThenElse, local: Locals) -> Any:
        for condition, result in zip(node.conditions, node.results, strict=True):
            if self.truth(condition, local):
                return self.value(result, local)
        return True if node.otherwise is None else self.value(node.otherwise, local)

    def _let(self, node: nodes.Let, local: Locals) -> Any:
        return self.value(node.body, self.declare(node.items, local))

    def declare(
        self, items: Sequence[nodes.DeclarationClause | nodes.ConstraintClause], local: Locals
    ) -> Locals:
        inner = dict(local)
        for item in items:
            if isinstance(item, nodes.ConstraintClause):
                if not self.truth(item.value, inner):
                    raise Undefined("a constraint of this `let` fails")
            elif item.value is None:
                raise Unbound(f"`{item.name}` is a variable with no value")
            else:
                value, declared = self.value(item.value, inner), resolve(self, item.type, inner)
                inner[item.name] = held_locally(value, declared, item.name)
        return inner


_METHODS: dict[type, Callable[[Evaluator, Any, Locals], Any]] = {
    nodes.Constant: lambda _, node, __: node.value,
    nodes.Anonymous: lambda *_: Blank.OPEN,
    nodes.Name: Evaluator._name,
    nodes.Interpolation: Evaluator._interpolation,
    nodes.Unary: Evaluator._unary,
    nodes.Chain: Evaluator._chain,
    nodes.Range: Evaluator._range,
    nodes.Labelled: lambda self, node, local: self.value(node.value, local),
    nodes.Annotated: lambda self, node, local: self.value(node.value, local),
    nodes.SetLiteral: lambda self, node, local: arrays.set_of(self.values(node.elements, local)),
    nodes.TupleLiteral: lambda self, node, local: tuple(self.values(node.elements, local)),
    nodes.RecordLiteral: Evaluator._record,
    nodes.ArrayLiteral: Evaluator._array_literal,
    nodes.TableLiteral: Evaluator._table,
    nodes.Cube: Evaluator._cube,
    nodes.PackedArray: Evaluator._packed,
    nodes.Comprehension: Evaluator._comprehension,
    nodes.Call: call,
    nodes.Formatted: call,
    nodes.GeneratorCall: Evaluator._generator_call,
    nodes.Access: Evaluator._access,
    nodes.FieldAccess: Evaluator._field,
    nodes.IfThenElse: Evaluator._conditional,
    nodes.Let: Evaluator._let,
}
