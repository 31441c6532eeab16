"""Saying the same remark about many sheets once."""

from __future__ import annotations

import re
from collections.abc import Iterable

from arnold_mzn.sheets import SUFFIXES

_FILE = "|".join(map(re.escape, SUFFIXES))
_PLACED = re.compile(rf"(.+?(?:{_FILE})(?::\S.*?)??)(?: and (\d+) more)?: (.+)", re.I | re.DOTALL)


def condensed(notices: Iterable[str]) -> tuple[str, ...]:
    """Some may be condensed already. Those about other files stay as they are.

    Remarks that differ only in their example, after `, such as`, are the same.
    """
    found: dict[str, tuple[str, str, int]] = {}
    for notice in dict.fromkeys(notices):
        parts = _PLACED.fullmatch(notice)
        place, more, remark = parts.groups() if parts else ("", None, notice)
        gist = remark.partition(", such as ")[0] if parts else remark
        first, remark, count = found.get(gist, (place, remark, 0))
        found[gist] = first, remark, count + 1 + int(more or 0)
    return tuple(
        f"{first}{f' and {count - 1} more' * (count > 1)}: {remark}" if first else remark
        for first, remark, count in found.values()
    )
