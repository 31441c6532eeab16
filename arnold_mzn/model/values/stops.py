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
        self.name = ""
        """The name at fault within a packed array at `offset`, whose cells have no offsets."""


class Unsupported(Stop):
    """Beyond this evaluator, though MiniZinc may know the value."""


class Unbound(Unsupported):
    """It depends on a variable that has been given no value."""


class Doubtful(Unsupported):
    """It looks like a fault, but MiniZinc may coerce the value. If not, `error` is what to say."""

    def __init__(self, error: ArnoldError) -> None:
        super().__init__(error.message)
        self.error = error


class Undefined(Stop):
    """Such as an index out of range. The nearest Boolean expression around it is false."""


class Invalid(Stop):
    """MiniZinc would refuse it too."""


class Mismatch(Undefined):
    """A value does not fit its declaration. `cell` counts an array's cells from 0."""

    cell: int | None = None


class OutOfDomain(Mismatch):
    """The value is of the right kind and shape."""


class DomainError(ArnoldError):
    """What a file assigns, or what follows from that, lies outside its declared domain."""


class Missing(ArnoldError):
    """Nothing gives a value to the parameter `name`."""

    name = ""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest name, if one is near."""
    by_folded = {candidate.casefold(): candidate for candidate in sorted(known)}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean `{by_folded[nearest[0]]}`?" if nearest else ""
