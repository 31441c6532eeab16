"""Asking MiniZinc for a value where our evaluator stops."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from arnold_mzn.engines.minizinc import values_of
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.files.data_text import data_text
from arnold_mzn.files.declarations import Declaration
from arnold_mzn.files.stops import Stop
from arnold_mzn.files.values import ArrayValue, IntSet, Value
from arnold_mzn.syntax.names import quote_name
from arnold_mzn.syntax.parser import parse_expression

if TYPE_CHECKING:
    from arnold_mzn.files.scope import Scope


def ask(scope: Scope, texts: Sequence[str]) -> list[Value]:
    """The values of expressions over parameters. An array loses its index sets."""
    if not texts:
        return []
    scope.require_data()
    source = scope.model.source
    shown = values_of(source, data_text(scope, early=True), [f"show({text}\n)" for text in texts])
    try:
        return [scope.evaluate(parse_expression(text, "MiniZinc's answer")) for text in shown]
    except Stop as stop:
        message = f"cannot read MiniZinc's value of `{texts[0]}`: {stop.message}"
        raise ArnoldError(message, Place(str(source.path))) from None


def ask_for(scope: Scope, declaration: Declaration) -> Value:
    name, rank = quote_name(declaration.name), len(declaration.indices)
    if not rank:
        return ask(scope, [name])[0]
    cells, *axes = ask(scope, [f"array1d({name})", *axis_texts(name, rank)])
    assert isinstance(cells, ArrayValue)
    return ArrayValue(tuple(axis for axis in axes if isinstance(axis, IntSet)), cells.cells)


def axis_texts(array: str, rank: int) -> list[str]:
    """How MiniZinc names the index sets of an array."""
    if rank == 1:
        return [f"index_set({array})"]
    return [f"index_set_{position + 1}of{rank}({array})" for position in range(rank)]
