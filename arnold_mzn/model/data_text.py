"""An instance's data, from whatever files, as one .dzn text that MiniZinc 2.6 accepts."""

from __future__ import annotations

import json
import re
from itertools import chain, repeat

from arnold_mzn.model.declarations import Declaration
from arnold_mzn.model.given import Given, Plain, Written
from arnold_mzn.model.index_sets import SetNames
from arnold_mzn.model.protocols import Globals
from arnold_mzn.model.values.conform import ValueType
from arnold_mzn.model.values.kinds import ArrayValue, IntSet
from arnold_mzn.model.values.plain import PlainReader
from arnold_mzn.model.values.spelling import spell, spell_axis, spell_enum
from arnold_mzn.model.values.stops import Mismatch
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import quote_name

_MOST_TO_SPELL = 10_000


def data_text(scope: Globals, *, early: bool = False) -> str:
    """With `early`, expressions that have not been evaluated yet are passed on as written."""
    declarations = scope.model.declarations
    return "".join(
        f"{quote_name(name)} = {_text(scope, name, given, early)};\n"
        for name, given in scope.data.items()
        if name not in declarations or not declarations[name].definition
    )


def _text(scope: Globals, name: str, given: Given, early: bool) -> str:
    declaration = scope.model.declarations.get(name)
    if declaration and declaration.is_variable and isinstance(given, Plain) and not early:
        return spell(scope.read(name, given))
    if declaration and declaration.is_variable and isinstance(given, Plain):
        return _unchecked(scope, declaration, given)
    if declaration is None or declaration.is_variable or declaration.element.base == "ann":
        return given.text if isinstance(given, Written) else json.dumps(given.value, default=str)
    if early and not scope.is_known(name):
        if isinstance(given, Written):
            return given.text
        if not declaration.is_enum:
            return _unchecked(scope, declaration, given)
    value = scope.value(name)
    if declaration.is_enum and isinstance(value, IntSet) and value.enum:
        return spell_enum(value.enum)
    if isinstance(given, Written) and isinstance(value, ArrayValue) and value.cells:
        # Passing a large table on as it stands is much quicker than spelling it again.
        fits = (not axis.enum and (given.has_indices or axis.low == 1) for axis in value.axes)
        return given.text if all(fits) else _reshaped(given, value) or spell(value)
    return spell(value)


def _reshaped(given: Written, value: ArrayValue) -> str:
    """A long literal as it stands, with the index sets of `value`; "" for anything else."""
    literal = given.expression
    if isinstance(literal, nodes.Call) and re.fullmatch(r"array[1-6]d", literal.name):
        literal = literal.arguments[-1]
    if not isinstance(literal, nodes.PackedArray) or any(literal.labels):
        return ""
    if len(value.cells) <= _MOST_TO_SPELL:
        return ""
    axes = ", ".join(map(spell_axis, value.axes))
    return f"array{len(value.axes)}d({axes}, {given.document.source(literal)})"


def _unchecked(scope: Globals, declaration: Declaration, given: Plain) -> str:
    """The text of a JSON value whose index sets or domain may be what MiniZinc is asked for."""
    domain = SetNames(scope.model).domain(declaration)
    members = scope.value(domain.enum.strip("'")) if domain and domain.enum else None
    element = declaration.element
    declared = ValueType(
        element.base if isinstance(element.base, str) else "int" if domain else "float",
        axes=(None,) * len(declaration.indices),
        domain=members if isinstance(members, IntSet) else None,
        is_set=element.is_set,
    )
    try:
        value = PlainReader(given.numbered).read(given.value, declared, declaration.name)
    except Mismatch as error:
        raise given.error(error.message) from None
    if not isinstance(value, ArrayValue):
        return spell(value)
    axes = (
        declaration.document.source(index.base)
        if isinstance(index, nodes.BasicType) and isinstance(index.base, nodes.Expression)
        else f"1..{length}"
        for index, length in zip(declaration.indices, chain(value.shape, repeat(0)), strict=False)
    )
    cells = spell(ArrayValue.listing(value.cells))
    return f"array{len(declaration.indices)}d({', '.join(axes)}, {cells})"
