"""The hours of a shift, from a code such as `9-17` or a legend such as `E 07:00-15:00`."""

from __future__ import annotations

import re
from dataclasses import dataclass

DAY_MINUTES = 24 * 60
_TIME = r"(\d{1,2})(?:[:.h]?(\d\d))?(?::\d\d)?\s*(am|pm|a|p|h|uhr)?"
SPAN = re.compile(rf"(?<![\d:/-]){_TIME}\s*(?:[-–—]|to|bis)\s*{_TIME}(?![\w:/-])", re.IGNORECASE)
_CLOCK = re.compile(rf"(?:\d{{4}}-\d\d-\d\d[ T])?{_TIME}", re.IGNORECASE)


@dataclass(frozen=True)
class ShiftHours:
    """In minutes from the midnight that begins its day, so a night ends after 24 hours."""

    start: int
    end: int
    paid: int

    def __str__(self) -> str:
        return f"{clock(self.start)}-{clock(self.end)}"


def clock(minutes: int) -> str:
    hours, rest = divmod(minutes if minutes == DAY_MINUTES else minutes % DAY_MINUTES, 60)
    return f"{hours:02}:{rest:02}"


def time_of_day(text: str) -> int | None:
    found = _CLOCK.fullmatch(text)
    return _minutes(*found.groups()) if found else None


def hours_in(text: str) -> ShiftHours | None:
    """A split shift, `8-12, 14-18`, runs from its first start to its last end."""
    spans = [_span(found) for found in SPAN.finditer(text)]
    known = [span for span in spans if span]
    if not known or len(known) < len(spans):
        return None
    start, end = min(span[0] for span in known), max(span[1] for span in known)
    return ShiftHours(start, end, sum(last - first for first, last in known))


def _span(found: re.Match[str]) -> tuple[int, int] | None:
    start, end = _minutes(*found.groups()[:3]), _minutes(*found.groups()[3:])
    if start is None or end is None:
        return None
    is_casual = not (found[6] or found[1].startswith("0") or found[4].startswith("0"))
    if is_casual and end < start < 13 * 60:
        end += 12 * 60  # 9-5
    return start, end if end > start else end + DAY_MINUTES


def _minutes(hours: str, minutes: str | None, half: str | None) -> int | None:
    hour, half = int(hours), (half or "").lower()[:1]
    if half in ("a", "p") and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    total = 60 * hour + int(minutes or 0)
    return total if total <= DAY_MINUTES and int(minutes or 0) < 60 else None
