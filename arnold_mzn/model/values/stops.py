"""The ways in which evaluation ends without a value."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

from arnold_mzn.errors import ArnoldError


class Stop(Exception):
    """An expression has no value here. `offset` is where, in the text that holds it."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message
        self.offset: int | None = None


class Unsupported(Stop):
    """Beyond this evaluator, though MiniZinc may know the value."""


class Unbound(Unsupported):
    """It depends on a variable that has been given no value."""


class Undefined(Stop):
    """Such as an index out of range. The nearest Boolean expression around it is false."""


class Invalid(Stop):
    """MiniZinc would refuse it too."""


class Mismatch(Undefined):
    """A value does not fit its declaration. `cell` counts an array's cells from 0."""

    cell: int | None = None


class Missing(ArnoldError):
    """Nothing gives a value to the parameter `name`."""

    name = ""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest name, if one is near."""
    by_folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean `{by_folded[nearest[0]]}`?" if nearest else ""
