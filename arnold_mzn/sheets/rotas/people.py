"""Who the people of a period are: notes typed among the names, misspellings, and strangers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from statistics import median

from arnold_mzn.sheets.rotas.layouts.sides import share
from arnold_mzn.sheets.rotas.period import Period
from arnold_mzn.sheets.rotas.text.hours import hours_in
from arnold_mzn.sheets.text.names import likely_meant, name_key

_SELDOM = 3
"""A rare name has fewer days than this, or so many times fewer than the name that it is like."""
_LONGEST_PARTICLE = 3
"""As in `de` and `van`."""
_WORD = re.compile(r"[\w'’.-]*\w")
_REMARK = re.compile(r"[()\[\]*?!]|:(?!\d)|(?<!\S)[-–]|[-–](?!\S)")


class _Names:
    """Those that were typed into cells, where anything else may have been typed too."""

    def __init__(self, period: Period, known: Collection[str]) -> None:
        self._everyone = {*known, *period.people}
        self.uses = Counter(key for key, _ in period.cells)
        usual = [n for key, n in period.people.items() if key in known or not self.is_rare(key)]
        usual = usual or ([] if known else list(period.people.values()))
        self._are_capitalised = share(_is_prose, usual) < 0.5

    def is_rare(self, key: str, beside: str = "") -> bool:
        return self.uses[key] < _SELDOM or _SELDOM * self.uses[key] <= self.uses[beside]

    def before_the_note(self, text: str) -> str:
        """The `Ann` of `Ann (until 3)` or `Ann from 10`, if she is named without it too."""
        for word in reversed(list(_WORD.finditer(text))):
            name, rest = text[: word.end()].lstrip("(["), text[word.end() :].lstrip(".")
            is_note = _REMARK.match(rest.lstrip()) or hours_in(rest) or self._is_worded(rest)
            if is_note and name_key(name) in self._everyone:
                return name
        return ""

    def is_a_note(self, text: str) -> bool:
        """Such as `see email`, but not `Zed (locum)`, nor a name misspelt in small letters."""
        is_worded = self._is_worded(_REMARK.split(text)[0] or text)
        return is_worded and not likely_meant(name_key(text), self._everyone)

    def _is_worded(self, text: str) -> bool:
        return self._are_capitalised and _is_prose(text)


def _is_prose(text: str) -> bool:
    *words, last = text.split() or [""]
    return last.islower() or any(w.islower() and len(w) > _LONGEST_PARTICLE for w in words)


def set_notes_aside(period: Period, known: Collection[str]) -> None:
    """Only rare ones: what comes often may be a person. `known` are the keys of people."""
    if period.has_line_for_each:
        return
    names = _Names(period, known)
    for key, text in [pair for pair in period.people.items() if pair[0] not in known]:
        place, name = period.places[key], names.before_the_note(text)
        days = (day for day in range(len(period.days)) if period.text(key, day))
        is_on_twice = any(period.text(name_key(name), day) for day in days)
        if name and names.is_rare(key, name_key(name)) and not is_on_twice:
            period.rename(key, period.people.get(name_key(name), name))
            period.notices.append(f"{place}: took `{text}` as {name}, and left out the note")
        elif not name and names.is_rare(key) and names.is_a_note(text):
            period.rename(key, "")
            period.notices.append(f"{place}: took `{text}` as a note, and not as a person")


def doubts_about_people(period: Period, earlier: Sequence[Period]) -> Iterator[str]:
    known = {key: name for other in earlier for key, name in other.people.items()}
    new = {key: name for key, name in period.people.items() if key not in known}
    if known and len(new) == len(period.people) > 1:
        place = period.places[next(iter(new))]
        yield f"{place}: warning: nobody here is in an earlier period; are these the names?"
    names, is_typed = _Names(period, known), not period.has_line_for_each
    are_others_common = bool(known) or median(names.uses.values() or [0]) >= _SELDOM
    for key, name in new.items():
        others = [other for other in known if other not in period.people]
        if is_typed:
            others += [
                other
                for other in period.people
                if names.uses[other] >= _SELDOM * names.uses[key] > 0
                or (other in known and names.is_rare(key))
            ]
        is_unlisted = is_typed and key not in period.staff_list
        is_odd = names.is_a_note(name) or (names.is_rare(key) and are_others_common)
        if meant := likely_meant(key, others):
            right = period.people.get(meant) or known[meant]
            what = f"a misspelling of `{right}`"
        elif is_unlisted and ((right := names.before_the_note(name)) or is_odd):
            what = f"{right} with a note" if right else "a note"
        else:
            continue
        yield (
            f"{period.places[key]}: took `{name}` as a person of their own; if it is {what}, "
            f'correct it, or put "{name}" = "{right}" under [people] in sheets.toml'
        )
