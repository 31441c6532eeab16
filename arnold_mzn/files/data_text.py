"""An instance's data, from whatever files, as one .dzn text that MiniZinc 2.6 accepts."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from arnold_mzn.files.given import Given, Written
from arnold_mzn.files.spelling import spell, spell_enum
from arnold_mzn.files.values import ArrayValue, IntSet
from arnold_mzn.syntax.names import quote_name

if TYPE_CHECKING:
    from arnold_mzn.files.scope import Scope


def data_text(scope: Scope, *, early: bool = False) -> str:
    """With `early`, expressions that have not been evaluated yet are passed on as written."""
    declarations = scope.model.declarations
    return "".join(
        f"{quote_name(name)} = {_text(scope, name, given, early)};\n"
        for name, given in scope.data.items()
        if name not in declarations or not declarations[name].definition
    )


def _text(scope: Scope, name: str, given: Given, early: bool) -> str:
    declaration = scope.model.declarations.get(name)
    if declaration is None or declaration.is_variable or declaration.element.base == "ann":
        return given.text if isinstance(given, Written) else json.dumps(given.value, default=str)
    if early and isinstance(given, Written) and not scope.is_known(name):
        return given.text
    value = scope.value(name)
    if declaration.is_enum and isinstance(value, IntSet) and value.enum:
        return spell_enum(value.enum)
    if isinstance(given, Written) and isinstance(value, ArrayValue) and value.cells:
        # Passing a large table on as it stands is much quicker than spelling it again.
        fits = (not axis.enum and (given.has_indices or axis.low == 1) for axis in value.axes)
        return given.text if all(fits) else spell(value)
    return spell(value)
