"""Calls of the model's functions, of enum constructors and of the library."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from arnold_mzn.model.evaluate.library import LIBRARY, SHAPE_FUNCTIONS
from arnold_mzn.model.evaluate.operators import BINARY
from arnold_mzn.model.evaluate.types import resolve
from arnold_mzn.model.protocols import Evaluation, Locals
from arnold_mzn.model.values.conform import held_locally
from arnold_mzn.model.values.kinds import ArrayValue, EnumType, FloatSet, IntSet, Value
from arnold_mzn.model.values.spelling import brief
from arnold_mzn.model.values.stops import Invalid, Stop, Undefined, Unsupported
from arnold_mzn.syntax import nodes


def call(evaluator: Evaluation, node: nodes.Call, local: Locals) -> Any:
    name, arguments = node.name, node.arguments
    if any(type(argument) is nodes.Labelled for argument in arguments):
        raise Unsupported("named arguments")
    if name not in evaluator.scope.model.functions:
        if name == "assert":
            if not evaluator.truth(arguments[0], local):
                raise Invalid(f"assertion failed: {evaluator.value(arguments[1], local)}")
            return len(arguments) < 3 or evaluator.value(arguments[2], local)
        if name in SHAPE_FUNCTIONS and len(arguments) == 1:
            return SHAPE_FUNCTIONS[name](_axes(evaluator, arguments[0], local))
    return apply(evaluator, name, evaluator.values(arguments, local))


def apply(evaluator: Evaluation, name: str, arguments: Sequence[Any]) -> Any:
    scope = evaluator.scope
    overloads = [
        (fit, function)
        for function in scope.model.functions.get(name, ())
        if (fit := _fit(evaluator, function, arguments))
    ]
    if overloads:
        return _run(evaluator, max(overloads, key=lambda pair: pair[0])[1], arguments)
    if enum := scope.enum_constructed_by(name.removesuffix("^-1")):
        return _construct(enum, name, *arguments)
    if name in LIBRARY:
        return LIBRARY[name](*arguments)
    if name in BINARY:
        return BINARY[name](*arguments)
    raise Unsupported(f"the function `{name}`")


def _axes(evaluator: Evaluation, node: nodes.Expression, local: Locals) -> Sequence[IntSet | None]:
    if isinstance(node, nodes.Name) and node.name not in local:
        declaration = evaluator.scope.model.declarations.get(node.name)
        if declaration and declaration.is_variable:
            axes = evaluator.scope.type_of(node.name).axes
            if axes and all(axes):
                return axes
    value = evaluator.value(node, local)
    return [IntSet.span(1, value.size)] if isinstance(value, IntSet) else list(value.axes)


def _construct(enum: EnumType, name: str, argument: Any) -> Value:
    if isinstance(argument, IntSet):
        members: list[Any] = [_construct(enum, name, member) for member in argument]
        return IntSet.of(members)
    if name.endswith("^-1"):
        described = enum.describe(argument)
        result = described[1] if described[0] == name.removesuffix("^-1") else None
    else:
        result = enum.construct(name, argument)
    if not isinstance(result, int):
        raise Undefined(f"`{name}({brief(argument)})` is not defined")
    return result


def _run(evaluator: Evaluation, function: nodes.Function, arguments: Sequence[Any]) -> Any:
    if function.body is None:
        raise Unsupported(f"`{function.name}`, which has no body")
    evaluator.step()
    local: Locals = {}
    try:
        for parameter, argument in zip(function.parameters, arguments, strict=True):
            local[parameter.name] = _passed(evaluator, argument, parameter.type, local)
        if function.result is None:
            return evaluator.truth(function.body, local)
        return _passed(evaluator, evaluator.value(function.body, local), function.result, local)
    except Stop as stop:
        stop.offset = None  # the body may stand in another file than the call
        raise


def _passed(evaluator: Evaluation, value: Value, written: nodes.Type, local: Locals) -> Value:
    """A value on its way into or out of a function. Only a domain or a float can change it."""
    declared = resolve(evaluator, written, local)
    if declared.axes and isinstance(value, IntSet):
        value = ArrayValue.listing(list(value))
    if declared.domain is None and declared.base != "float":
        return value
    return held_locally(value, declared, "an argument or result")


def _fit(evaluator: Evaluation, function: nodes.Function, arguments: Sequence[Any]) -> float:
    """How well the arguments suit this overload: 0 if not at all, and more is better."""
    if len(function.parameters) != len(arguments):
        return 0
    fit = 1.0
    for parameter, argument in zip(function.parameters, arguments, strict=True):
        written = evaluator.scope.model.unaliased(parameter.type)
        fit *= _argument_fit(evaluator, written, argument)
    return fit


def _argument_fit(evaluator: Evaluation, written: nodes.Type, value: Any) -> float:
    if isinstance(written, nodes.ArrayType):
        if isinstance(value, IntSet):
            return 0.5 * (len(written.indices) == 1)
        any_rank = str(getattr(written.indices[0], "base", "")).startswith("$")
        if not isinstance(value, ArrayValue):
            return 0
        if len(value.axes) != len(written.indices) and not any_rank:
            return 0
        return _argument_fit(evaluator, written.element, value.cells[0]) if value.cells else 1
    if isinstance(value, ArrayValue):
        return 0
    if not isinstance(written, nodes.BasicType) or value is None:
        return 1
    if isinstance(written.base, str) and written.base.startswith(("$T", "any")):
        return 0.25
    if written.is_set != isinstance(value, IntSet | FloatSet):
        return 0
    if isinstance(written.base, nodes.Name):
        declaration = evaluator.scope.model.declarations.get(written.base.name)
        if declaration and declaration.is_enum:
            return 2 if _enum_name(value) == declaration.name else 0.125
    return _KIND_FIT.get(written.base if isinstance(written.base, str) else "", {}).get(
        type(value), 0.75
    )


def _enum_name(value: Any) -> str:
    enum: EnumType | None = getattr(value, "enum", None)
    return enum.name if enum else ""


_KIND_FIT: dict[str, dict[type, float]] = {
    "bool": {bool: 1, int: 0, float: 0, str: 0},
    "int": {bool: 0.5, int: 1, float: 0, str: 0},
    "float": {bool: 0.25, int: 0.5, float: 1, str: 0},
    "string": {bool: 0, int: 0, float: 0, str: 1},
}
