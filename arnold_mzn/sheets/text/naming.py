"""MiniZinc names for text from a user's sheet."""

from __future__ import annotations

import re
from collections.abc import Iterable

from arnold_mzn.model.outline import bare
from arnold_mzn.sheets.text.words import pieces
from arnold_mzn.syntax.names import is_reserved, quote_name


class MemberNamer:
    """Hands out names that clash with none taken, none in MiniZinc's library and no other."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {bare(name) for name in taken}

    def member(self, text: str) -> str:
        """As close to the text as MiniZinc allows, in quotes if need be."""
        name = " ".join(text.split()).replace("'", "’").replace('"', "”").replace("\\", "/")
        return self._free(name or "blank")

    def parameter(self, text: str) -> str:
        """`Max. shifts` becomes `max_shifts`."""
        name = "_".join(pieces(text)) or "column"
        return self._free(f"column_{name}" if re.match(r"\d", name) else name)

    def enum(self, parameter: str) -> str:
        """The type of `grade` is `GRADE`."""
        return self._free(bare(parameter).upper(), for_enum=True)

    def _free(self, name: str, *, for_enum: bool = False) -> str:
        while name in self._taken or is_reserved(name, for_enum=for_enum):
            name += "_"
        self._taken.add(name)
        return quote_name(name)
