"""Which codes the rosters use: which are work, rest or given, and their hours."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from arnold_mzn.errors import ArnoldError
from arnold_mzn.sheets.files.grid import Spot
from arnold_mzn.sheets.rotas.period import JOINT, Period
from arnold_mzn.sheets.rotas.side_tables import LegendEntry, legend_in
from arnold_mzn.sheets.rotas.text.hours import ShiftHours, hours_in
from arnold_mzn.sheets.rotas.text.vocabulary import is_day_off, is_leave, unmarked
from arnold_mzn.sheets.rotas.workbook import RotaFiles
from arnold_mzn.sheets.text.names import likely_meant
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import DASHES, fold, listing

_MOST_CODES = 100
_SLIP_SHARE = 0.1
"""Another letter case, or a mark, makes no new code if it is this much rarer than the usual one."""
_KINDS = ("work", "off", "given")
_LEAST_DAYS, _LEAST_USES = 28, 3
"""With fewer, nothing can be said of how a code is used."""
_SELDOM_OF_ALL, _SELDOM_OF_A_WEEKDAY, _SELDOM_OF_A_PERIOD = 1 / 8, 1 / 4, 1 / 3
"""Shares of the days. Above the second a code may be a weekly duty, above the third a new one."""
_REST_LETTERS = ("o", "x", "0", "r")
"""In a rota with no blank cell."""


@dataclass(frozen=True)
class Codes:
    """Members are as MiniZinc spells them."""

    members: dict[str, str]
    """For each text of a cell, the commonest first."""
    rest: str
    work: list[str]
    given: list[str]
    hours: dict[str, ShiftHours]


def sort_codes(
    files: RotaFiles, meanings: Mapping[str, str], namer: MemberNamer, notices: list[str]
) -> Codes:
    """`meanings` are the user's: for a text, `work`, `off`, `given`, hours or another code."""
    periods = files.periods
    counts = Counter(text for period in periods for row in period.rows for text in row)
    for period in (one for one in periods if not one.has_line_for_each):
        counts.update({"": 1} | {slot.owner: 0 for slot in period.slots})
    if len(counts) > _MOST_CODES:
        message = f"the cells hold {len(counts)} different texts, too many for shift codes"
        raise periods[0].grid.error(message)
    texts = [text for text, _ in counts.most_common()]
    usual = _merge_slips(counts, texts, notices)
    told = _told(meanings, usual, notices)
    texts += [text for text in told if text not in usual]
    usual = {text: usual.get(text, text) for text in texts}
    legend = _legend(files, texts)
    # A duty with a line of its own is meant as one, however rare.
    lines = {slot.owner for one in periods if one.people_run == "cells" for slot in one.slots}
    apart = {*told, *lines, *(text for text, entry in legend.items() if entry.hours)}
    merged = _marked(counts, usual, apart, periods, notices)
    merged |= {text: told.pop(text) for text in list(told) if not _is_meaning(told[text])}
    usual = {text: _merged_into(one, merged) for text, one in usual.items()}
    meaning = {t: told.get(t) or _guess(t, legend.get(t, LegendEntry())) for t in usual.values()}
    for text in (text for text in meaning if meaning[text] == "given" and text not in told):
        meaning[text] = "work" if _is_staffed(text, periods) else "given"
    if "off" not in meaning.values():
        _choose_rest(meaning, told, notices)
    booked = [
        text
        for text in meaning
        if meaning[text] == "work"
        and not (text in apart or hours_in(text) or JOINT in text)
        and _is_occasional({other for other in texts if usual[other] == text}, periods)
    ]
    if len(booked) == sum(one not in ("off", "given") for one in meaning.values()):
        booked = []  # something has to be planned
    meaning |= dict.fromkeys(booked, "given")
    resting = [text for text in texts if meaning[usual[text]] == "off"]
    fixed = [text for text in (*told, *meaning) if meaning[text] == "given"]
    work = sorted(text for text in meaning if meaning[text] not in ("off", "given"))
    if not work:
        raise periods[0].grid.error("these rosters hold no shifts to learn from")
    rest = namer.member(next((text for text in resting if text and text not in DASHES), "Off"))
    names = {text: namer.member(text) for text in dict.fromkeys((*work, *fixed))}
    spelt = ", ".join(f"`{text}`" if text else "a blank cell" for text in resting)
    notices.append(f"took {spelt} as a day off, {rest}, and {listing(work, 30)} as work")
    if guessed := [text for text in dict.fromkeys(fixed) if text not in (*told, *booked)]:
        notices.append(f"took {listing(guessed)} as leave, which is given and never planned")
    notices += [
        f"took `{text}` as given, like leave, as it comes only now and then; "
        f"if it is a shift to plan, run `init` with {_flag(text, 'work')}"
        for text in booked
    ]
    if rare := [text for text in work if counts[text] < 3 and counts.total() > 200]:
        notices.append(
            f"{listing(rare)}: used only once or twice; if misspelt, merge in sheets.toml"
        )
    hours = {
        names[text]: found
        for text in work
        if (
            found := hours_in(meaning[text])
            or hours_in(text)
            or legend.get(text, LegendEntry()).hours
        )
    }
    members = {text: names.get(usual[text], rest) for text in texts}
    given = [names[text] for text in dict.fromkeys(fixed)]
    return Codes(members, rest, [names[text] for text in work], given, hours)


def _guess(text: str, entry: LegendEntry) -> str:
    explained = "" if entry.hours else entry.meaning
    if is_day_off(text) or (explained and is_day_off(explained)):
        return "off"
    return "given" if is_leave(text) or is_leave(explained) else "work"


def _is_staffed(text: str, periods: Sequence[Period]) -> bool:
    """Leave comes and goes. What has the same head count week after week is a duty."""
    counts: dict[int | None, list[int]] = defaultdict(list)
    for period in periods:
        for day, cells in zip(period.days, zip(*period.rows, strict=True), strict=False):
            counts[day.weekday].append(cells.count(text))
    usual = [(Counter(each).most_common(1)[0], len(each)) for each in counts.values()]
    is_steady = sum(times for (_, times), _ in usual) >= 0.95 * sum(days for _, days in usual)
    takers = {
        key for period in periods for (key, _), one in period.cells.items() if one.text == text
    }
    return (
        is_steady and sum(times for (count, times), _ in usual if count) >= 12 and len(takers) > 2
    )


def _is_occasional(texts: Collection[str], periods: Sequence[Period]) -> bool:
    """As a training day is: the rota does not need it, so someone must have booked it."""
    by_weekday: dict[int | None, list[bool]] = defaultdict(list)
    for period in periods:
        used = {day for (_, day), booking in period.cells.items() if booking.text in texts}
        if len(used) > _SELDOM_OF_A_PERIOD * len(period.days):
            return False
        for number, day in enumerate(period.days):
            by_weekday[day.weekday].append(number in used)
    uses, days = sum(map(sum, by_weekday.values())), sum(map(len, by_weekday.values()))
    return (
        days >= _LEAST_DAYS
        and _LEAST_USES <= uses <= _SELDOM_OF_ALL * days
        and all(sum(each) <= _SELDOM_OF_A_WEEKDAY * len(each) for each in by_weekday.values())
    )


def _choose_rest(meaning: dict[str, str], told: Mapping[str, str], notices: list[str]) -> None:
    """Hours are never a day off, so a team may turn out to have none."""
    open_ = [t for t in meaning if meaning[t] == "work" and t not in told and not hours_in(t)]
    chosen = next(
        (text for text in open_ if fold(text) in _REST_LETTERS), open_[0] if open_ else ""
    )
    meaning[chosen] = "off"
    if chosen:
        notices.append(f"no cell is blank; took `{chosen}` as a day off")


def _merge_slips(counts: Counter[str], texts: Sequence[str], notices: list[str]) -> dict[str, str]:
    commonest: dict[str, str] = {}
    usual = {}
    for text in texts:
        hours = hours_in(text) if not any(map(str.isalpha, text)) else None
        other = commonest.setdefault(repr(hours) if hours else fold(text), text)
        is_slip = counts[text] <= _SLIP_SHARE * counts[other] or len(text) > 1
        usual[text] = other if is_slip else text
        if other != text and is_slip:
            notices.append(f"took `{text}` as `{other}`")
        elif other != text:
            notices.append(f"kept `{text}` apart from `{other}`; sheets.toml can merge them")
    return usual


def _marked(
    counts: Counter[str],
    usual: Mapping[str, str],
    apart: Collection[str],
    periods: Sequence[Period],
    notices: list[str],
) -> dict[str, str]:
    """The common code for each rare one that only adds a mark or a note to it."""
    by_fold = {fold(text): one for text, one in reversed(list(usual.items()))}
    found = {}
    for text in dict.fromkeys(usual.values()):
        plain = unmarked(text)
        code = plain and (usual.get(plain) or by_fold.get(fold(plain)))
        if not code or code == text or text in apart or is_day_off(text):
            continue
        if counts[text] <= _SLIP_SHARE * counts[code] and not _is_staffed(text, periods):
            found[text] = code
            notices.append(
                f"took `{text}` as `{code}`; if it is a shift of its own, change its line under "
                f"[codes] in sheets.toml, or run `init` with {_flag(text, 'work')}"
            )
        else:
            notices.append(
                f"kept `{text}` apart from `{code}`; to merge them, run `init` with "
                f"{_flag(text, code)}"
            )
    return found


def _flag(text: str, meaning: str) -> str:
    return f'`--code "{text}={meaning}"`'


def _merged_into(text: str, merged: Mapping[str, str]) -> str:
    seen = [text]
    while text in merged:
        if (text := merged[text]) in seen:
            raise ArnoldError(f"the codes {listing(seen)} are each said to mean another of them")
        seen.append(text)
    return text


def _is_meaning(text: str) -> bool:
    return text in _KINDS or bool(hours_in(text))


def _told(
    meanings: Mapping[str, str], usual: Mapping[str, str], notices: list[str]
) -> dict[str, str]:
    told = {}
    by_fold = {fold(text): text for text in reversed(list(usual)) if text}
    for code, meaning in meanings.items():
        other = meaning if meaning and meaning in usual else by_fold.get(fold(meaning))
        if not (_is_meaning(meaning) or other):
            codes = listing(filter(None, dict.fromkeys(usual.values())))
            raise ArnoldError(
                f"the code `{code}` cannot mean `{meaning}`; expected `work`, `off`, `given`, "
                f"hours such as `07:00-15:00`, or a code to merge it with: {codes}"
            )
        text = code if code in usual else by_fold.get(fold(code))
        if text is None and (meant := likely_meant(fold(code), by_fold)):
            raise ArnoldError(f"no cell holds the code `{code}`; did you mean `{by_fold[meant]}`?")
        if text is None:
            notices.append(f"no cell holds `{code}` yet; it is in the model all the same")
        text = code if text is None else usual[text]
        if _is_meaning(meaning) or not other:
            told[text] = meaning
        elif usual[other] != text:
            told[text] = usual[other]
    return told


def _legend(files: RotaFiles, texts: Sequence[str]) -> dict[str, LegendEntry]:
    """Later sheets go first."""
    taken: dict[int, set[Spot]] = defaultdict(set)
    for period in files.periods:
        taken[id(period.grid)].update(slot.spot for slot in period.slots)
    found: dict[str, LegendEntry] = {}
    for grid in files.grids:
        is_list = any(period.grid is grid and period.listed for period in files.periods)
        for text, entry in legend_in(grid, set(texts), taken[id(grid)]).items():
            known = found.get(text, LegendEntry())
            meaning = "" if is_list or grid in files.tables else entry.meaning
            found[text] = LegendEntry(entry.hours or known.hours, meaning or known.meaning)
    return found
