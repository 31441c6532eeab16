"""Which expressions are Boolean. That is where MiniZinc turns what is undefined into false."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.declarations import names_in
from arnold_mzn.model.evaluate.library import LIBRARY, PREDICATES, SHAPE_FUNCTIONS
from arnold_mzn.model.evaluate.operators import BINARY, COMPARISONS, CONNECTIVES
from arnold_mzn.model.protocols import Evaluation, Locals
from arnold_mzn.model.values.kinds import ArrayValue
from arnold_mzn.model.values.stops import Stop
from arnold_mzn.syntax import nodes

_TYPED_BY_ARGUMENTS = frozenset({"assert", "trace", "fix", "deopt"})


def is_boolean(evaluator: Evaluation, node: nodes.Expression, local: Locals) -> bool | None:
    """For an expression that has no value to go by. None if that cannot be told."""
    match node:
        case nodes.Constant(value):
            return isinstance(value, bool)
        case nodes.Unary(operator):
            return operator == "not"
        case nodes.Chain((operator, *_)):
            if operator in COMPARISONS or operator in CONNECTIVES:
                return True
            return False if operator in BINARY else None
        case nodes.Access(array, indices):
            if any(isinstance(index, nodes.Range) for index in indices):
                return False
            return _holds_booleans(evaluator, array, local)
        case nodes.Call(name) | nodes.GeneratorCall(name):
            return _gives_boolean(evaluator, node, name, local)
        case nodes.Let(items, body):
            own = {item.name for item in items if isinstance(item, nodes.DeclarationClause)}
            if isinstance(body, nodes.Access) and own.intersection(names_in(body.array)):
                return None
            if isinstance(body, nodes.Name) and body.name in own:
                declared = (i for i in items if isinstance(i, nodes.DeclarationClause))
                types = [item.type for item in declared if item.name == body.name]
                return _agreed(_is_boolean_type(evaluator, written) for written in types)
            return is_boolean(evaluator, body, local)
        case nodes.IfThenElse():
            return is_boolean(evaluator, node.results[0], local)
        case nodes.Annotated(value=inner):
            return is_boolean(evaluator, inner, local)
        case nodes.Name():
            value = _known(evaluator, node, local)
            return None if value is None else isinstance(value, bool)
        case nodes.FieldAccess():
            return None
    return False


def _gives_boolean(evaluator: Evaluation, node: Any, name: str, local: Locals) -> bool | None:
    if overloads := evaluator.scope.model.functions.get(name):
        results = (function.result for function in overloads)
        return _agreed(one is None or _is_boolean_type(evaluator, one) for one in results)
    if name in ("min", "max") and isinstance(node, nodes.GeneratorCall):
        return is_boolean(evaluator, node.body, local)
    if name in PREDICATES or (name == "count" and len(getattr(node, "arguments", ())) == 3):
        return True
    is_known = name in SHAPE_FUNCTIONS or (name in LIBRARY and name not in _TYPED_BY_ARGUMENTS)
    return False if is_known or evaluator.scope.enum_constructed_by(name) else None


def _holds_booleans(evaluator: Evaluation, array: nodes.Expression, local: Locals) -> bool | None:
    whole = _known(evaluator, array, local)
    if not isinstance(whole, ArrayValue):
        return None if whole is None else False
    first = next((cell for cell in whole.cells if cell is not None), None)
    return None if first is None else isinstance(first, bool)


def _known(evaluator: Evaluation, node: nodes.Expression, local: Locals) -> Any:
    try:
        return evaluator.value(node, local)
    except (Stop, ArnoldError):
        return None


def _is_boolean_type(evaluator: Evaluation, written: nodes.Type) -> bool | None:
    written = evaluator.scope.model.unaliased(written)
    if not isinstance(written, nodes.BasicType) or written.is_set:
        return False
    if isinstance(written.base, str) and written.base.startswith(("$T", "any")):
        return None
    return written.base == "bool"


def _agreed(answers: Iterable[bool | None]) -> bool | None:
    distinct = set(answers)
    return distinct.pop() if len(distinct) == 1 else None
