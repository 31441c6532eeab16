"""The value that the text of one cell stands for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from arnold_mzn.model.outline import bare
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.sheets.files.grid import FORMULA, CellGrid, Spot
from arnold_mzn.sheets.layouts.axes import SheetAxis
from arnold_mzn.sheets.text import words
from arnold_mzn.sheets.text.words import fold, listing
from arnold_mzn.syntax.limits import MAX_INTEGER

_LIST_SEPARATORS = (r"; ", r"[;\n]", r"[;\n,]", r"[;\n,/|+&]", r"[;\n,/|+& ]")


class Cells:
    """Reads the cells of one tensor. `spellings` gives the member that a text stands for."""

    def __init__(
        self, tensor: Tensor, domain: SheetAxis | None, spellings: Mapping[str, str]
    ) -> None:
        self.tensor, self.domain = tensor, domain
        self.name = bare(tensor.name)
        self._spellings = spellings
        self._folded = {fold(text): member for text, member in spellings.items()}
        self.members = domain.extent.members if domain and domain.extent else None
        self.is_boolean = tensor.kind in (Kind.BOOL, Kind.SET) or (
            not tensor.is_enum and self.members == range(2)
        )

    @property
    def has_blank(self) -> bool:
        """Is a blank cell known to stand for a member?"""
        return "" in self._spellings

    @property
    def any_value(self) -> int:
        return self.members[0] if self.members else 0

    def spelling(self, member: int) -> str:
        """How the sheets write a member: blank if that is listed first, else by name if they do."""
        name = self.domain.label(self.members.index(member)) if self.domain and self.members else ""
        texts = [text for text, meant in self._spellings.items() if meant == name]
        return texts[0] if texts and (not texts[0] or name not in texts) else name

    def is_blank(self, text: str) -> bool:
        return not text or (text in words.DASHES and self.member(text) is None)

    def is_value(self, text: str) -> bool:
        if self.is_boolean:
            return fold(text) in words.YES or fold(text) in words.NO
        if self.tensor.is_enum and self.members is None:
            return bool(text) and not words.is_number(text) and text != FORMULA
        if self.member(text) is not None:
            return True
        return not self.tensor.is_enum and words.is_number(text)

    def value(self, grid: CellGrid, spot: Spot) -> float:
        text = grid.text(spot)
        if text == FORMULA:
            message = "this formula has no saved value; open the workbook and save it again"
            raise grid.error(message, spot)
        if self.is_boolean:
            if not self.is_value(text):
                raise grid.error(f"expected a mark such as `x`, 1 or 0, not `{text}`", spot)
            return fold(text) in words.YES
        if self.domain and (self.tensor.is_enum or not words.is_number(text)):
            member = self.member(text)
            if member is not None:
                return member
            if self.domain.names:
                raise grid.error(self.domain.stranger(text), spot)
        return self._number(grid, spot)

    def blank(self, grid: CellGrid, spot: Spot | None, used: Iterable[float]) -> tuple[float, str]:
        """What a blank stands for, given the values that the file uses, and how to say so."""
        if self.has_blank and (member := self.member("")) is not None:
            return member, ""
        if self.is_boolean:
            return 0, ""
        if self.tensor.is_enum and self.domain and self.members is not None:
            names = dict(zip(self.members, self.domain.names, strict=True))
            unused = sorted(names.keys() - set(used))
            resting = [member for member, name in names.items() if fold(name) in words.REST]
            likely = [member for member in unused if member in resting or not resting]
            if len(likely) == 1:
                return likely[0], f"read blank cells as `{names[likely[0]]}`, which no cell names"
            if likely:
                reason = f"it could be {listing(names[member] for member in likely)}"
            else:
                reason = f"other cells spell out {listing(names[m] for m in resting or names)}"
            raise grid.error(f"cannot tell what a blank stands for: {reason}; fill it in", spot)
        if self.tensor.is_variable and (self.members is None or 0 in self.members):
            return 0, "read blank cells as 0"
        raise grid.error(f"a value of `{self.name}` is missing; fill it in", spot)

    def member(self, text: str) -> int | None:
        if self.domain is None or self.members is None:
            return None
        spelt = self._spellings.get(text, self._folded.get(fold(text), text))
        position = self.domain.find(spelt)
        return None if position is None else self.members[position]

    def _number(self, grid: CellGrid, spot: Spot) -> float:
        text = grid.text(spot)
        if not words.is_number(text):
            raise grid.error(f"expected a number for `{self.name}`, not `{text}`", spot)
        plain = text if text.isascii() and text.isdigit() else self._plain(grid, text)
        if plain is None:
            message = f"`{text}` could be thousands or a decimal; write it without grouping"
            raise grid.error(message, spot)
        number = Decimal(plain)
        if self.tensor.kind is Kind.FLOAT and math.isfinite(float(number)):
            return float(number)
        if abs(number) > MAX_INTEGER:
            raise grid.error(f"`{text}` is too large", spot)
        if number != int(number):
            raise grid.error(f"expected a whole number for `{self.name}`, not `{text}`", spot)
        if self.domain and self.members is not None and int(number) not in self.members:
            raise grid.error(
                f"{text} is outside {self.domain.name}, the domain of `{self.name}`", spot
            )
        return int(number)

    @staticmethod
    def _plain(grid: CellGrid, text: str) -> str | None:
        if grid.has_decimal_commas:
            return words.plain_number(text, ",")
        return words.plain_number(text, "" if grid.separator == ";" else ".")


def split_list(text: str, axis: SheetAxis) -> list[str]:
    """The names in a cell such as `Ann; Bo`. A name may itself hold a separator."""
    if axis.find(text) is not None:
        return [text]
    text = text[1:-1] if text.startswith("{") and text.endswith("}") else text
    splits = [
        [part.strip() for part in re.split(pattern, text) if part.strip()]
        for pattern in _LIST_SEPARATORS
    ]
    for parts in splits if axis.extent else ():
        if all(position_in(axis, part) is not None for part in parts):
            return parts
    return splits[1] if len(splits[1]) > 1 else splits[2]


def position_in(axis: SheetAxis, text: str) -> int | None:
    """The position of a member that a cell gives by name or by number."""
    found = axis.find(text)
    if found is None and axis.extent and not axis.is_enum and re.fullmatch(r"-?\d{1,18}", text):
        members = axis.extent.members
        return members.index(int(text)) if int(text) in members else None
    return found
