"""From a type as written to what it means in one instance."""

from __future__ import annotations

import math
from dataclasses import replace

from arnold_mzn.model.evaluate.operators import within_limit
from arnold_mzn.model.protocols import Evaluation, Locals
from arnold_mzn.model.values.conform import ValueType
from arnold_mzn.model.values.kinds import FloatSet, IntSet
from arnold_mzn.model.values.stops import Invalid, Unsupported
from arnold_mzn.syntax import nodes

_BASES = ("int", "bool", "float", "string", "ann")


def resolve(evaluator: Evaluation, written: nodes.Type, local: Locals) -> ValueType:
    match written := evaluator.scope.model.unaliased(written):
        case nodes.ArrayType():
            return _array(evaluator, written, local)
        case nodes.BasicType():
            return _basic(evaluator, written, local)
        case nodes.TupleType():
            parts = enumerate(written.fields, 1)
            fields = {str(key): resolve(evaluator, part, local) for key, part in parts}
            return ValueType("tuple", fields=fields)
        case nodes.RecordType():
            fields = {part.name: resolve(evaluator, part.type, local) for part in written.fields}
            return ValueType("record", fields=fields)
        case nodes.JoinedType():
            return _joined([resolve(evaluator, part, local) for part in written.parts])
    raise Unsupported("this kind of type")


def _array(evaluator: Evaluation, written: nodes.ArrayType, local: Locals) -> ValueType:
    element = resolve(evaluator, written.element, local)
    axes: list[IntSet | None] = []
    for index in written.indices:
        domain = resolve(evaluator, index, local).domain
        if isinstance(domain, FloatSet) or (domain and len(domain.runs) > 1):
            raise Invalid("an array's index set must be a range of integers, or an enum")
        axes.append(domain)
    within_limit(math.prod(axis.size for axis in axes if axis))
    return replace(ValueType("any") if element.axes else element, axes=tuple(axes))


def _basic(evaluator: Evaluation, written: nodes.BasicType, local: Locals) -> ValueType:
    if isinstance(written.base, str):
        declared = ValueType(written.base if written.base in _BASES else "any")
    elif isinstance(written.base, nodes.Type):
        declared = resolve(evaluator, written.base, local)
    else:
        domain = evaluator.value(written.base, local)
        if not isinstance(domain, IntSet | FloatSet):
            raise Unsupported("a domain or an index set must be a set")
        declared = ValueType("int" if isinstance(domain, IntSet) else "float", domain=domain)
    return replace(
        declared, is_set=written.is_set, is_optional=written.is_optional, is_variable=written.is_var
    )


def _joined(parts: list[ValueType]) -> ValueType:
    if parts[0].base == "record":
        return ValueType("record", fields={k: v for p in parts for k, v in p.fields.items()})
    fields = [field for part in parts for field in part.fields.values()]
    return ValueType("tuple", fields={str(key): field for key, field in enumerate(fields, 1)})
