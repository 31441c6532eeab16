"""Who the people of a period are: notes typed among the names, misspellings, and strangers."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from statistics import median

from arnold_mzn.sheets.rotas.layouts.sides import share
from arnold_mzn.sheets.rotas.period import Period
from arnold_mzn.sheets.rotas.text.hours import hours_in
from arnold_mzn.sheets.text.names import likely_meant, name_key, unpunctuated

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


def spell_as(period: Period, names: Iterable[str]) -> None:
    """Those who differ from one of these names only in punctuation take that name."""
    listed = {name_key(name): name for name in names}
    by_letters = {unpunctuated(name): name for name in listed.values()}
    for key, name in list(period.people.items()):
        right = by_letters.get(unpunctuated(name))
        if right and key not in listed and not _has_two_lines(period, [key, name_key(right)]):
            period.rename(key, right)


def usual_spellings(
    past: Sequence[Period], new: Sequence[Period], has_rules: Callable[[str], bool]
) -> dict[str, str]:
    """The name to take for each key that is only another punctuation of it.

    It is the one that the model's rules know, or else the commonest.
    """
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for period in (*past, *new):
        for key, name in period.people.items():
            alike[unpunctuated(name)].setdefault(key, name)
    uses = Counter(key for period in past or new for key in period.people)
    found: dict[str, str] = {}
    for names in (names for names in alike.values() if len(names) > 1):
        ruled = [key for key in names if uses[key] and has_rules(key)]
        if len(ruled) < 2 and not any(_has_two_lines(one, names) for one in (*past, *new)):
            right = max(ruled or sorted(names), key=uses.__getitem__)
            found |= {key: names[right] for key in names if key != right}
    return found


def respelt(period: Period, spellings: Mapping[str, str]) -> Period:
    """A copy if anything changes, as the periods of a project are cached."""
    if spellings.keys().isdisjoint(period.people):
        return period
    period = deepcopy(period, {id(period.grid): period.grid})
    for key, name in spellings.items():
        period.rename(key, name)
    return period


def _has_two_lines(period: Period, keys: Iterable[str]) -> bool:
    return period.has_line_for_each and sum(key in period.people for key in keys) > 1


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
