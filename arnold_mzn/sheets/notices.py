"""Saying the same remark about many sheets once."""

from __future__ import annotations

import re
from collections.abc import Iterable

from arnold_mzn.sheets import SUFFIXES

_FILE = "|".join(map(re.escape, SUFFIXES))
_PLACED = re.compile(rf"(.+?(?:{_FILE})(?::\S.*?)??)(?: and (\d+) more)?: (.+)", re.I | re.DOTALL)


def condensed(notices: Iterable[str]) -> tuple[str, ...]:
    """Some may be condensed already. Those about other files stay as they are."""
    found: dict[str, tuple[str, int]] = {}
    for notice in dict.fromkeys(notices):
        parts = _PLACED.fullmatch(notice)
        place, more, remark = parts.groups() if parts else ("", None, notice)
        first, count = found.get(remark, (place, 0))
        found[remark] = first, count + 1 + int(more or 0)
    return tuple(
        f"{first}{f' and {count - 1} more' * (count > 1)}: {remark}" if first else remark
        for remark, (first, count) in found.items()
    )
