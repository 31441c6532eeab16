"""What the text of a cell stands for: a member of CODE, or an amount."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property

from arnold_mzn.sheets.mapping import SheetMapping
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.hours import hours_in
from arnold_mzn.sheets.text import words
from arnold_mzn.sheets.text.words import fold

_UNIT = re.compile(r" ?(%|h|hrs?|hours|std\.?)$", re.IGNORECASE)


def amount_in(text: str) -> float | None:
    """`0,5`, `80%`, `37.5h` or `3.2E+01`. A lone comma or point is the decimal mark."""
    number = _UNIT.sub("", text)
    if not words.is_number(number):
        return None
    plain = words.plain_number(number, "," if "," in number else ".")
    amount = float(plain or "nan") / (100 if text.endswith("%") else 1)
    return round(amount, 6) if math.isfinite(amount) else None


@dataclass(frozen=True, eq=False)
class Codebook:
    """The members of CODE, without quotes, and the texts that stand for them."""

    mapping: SheetMapping
    members: tuple[str, ...]

    @cached_property
    def rest(self) -> str:
        return self.mapping.codes.get("", self.members[0])

    @cached_property
    def work(self) -> frozenset[str]:
        return frozenset(self.members) - {self.rest, *self.mapping.given}

    @cached_property
    def _loosely(self) -> dict[str, str]:
        pairs = [*((member, member) for member in self.members), *self.mapping.codes.items()]
        return {fold(text): member for text, member in reversed(pairs)}

    def find(self, text: str) -> str | None:
        plain = vocabulary.unmarked(text)
        return self.listed(text) or (self.listed(plain) if plain else None)

    def listed(self, text: str) -> str | None:
        """Without setting a mark or a note aside."""
        if found := self.mapping.codes.get(text) or self._loosely.get(fold(text)):
            return found
        if vocabulary.is_day_off(text):
            return self.rest
        hours = str(hours_in(text))
        return next(
            (m for t, m in self.mapping.codes.items() if hours_in(t) and str(hours_in(t)) == hours),
            None,
        )

    def meant_by(self, word: str) -> frozenset[str]:
        """In a wish, `nights` may stand for N, and `late` for L."""
        if found := self.listed(word) if word else None:
            return frozenset({found})
        stem = fold(word).removesuffix("s").replace("ie", "y")
        if not (len(stem) > 2 and vocabulary.DUTIES.is_all_of(word)):
            return frozenset()
        named = (m for m in self.work if stem in map(fold, words.pieces(m)) or fold(m) == stem[0])
        return frozenset(named)
