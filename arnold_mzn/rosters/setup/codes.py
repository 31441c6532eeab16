"""Which codes the rosters use: which are work, rest or given, and their hours."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from arnold_mzn.errors import ArnoldError
from arnold_mzn.sheets.files.grid import Spot
from arnold_mzn.sheets.rotas.period import Period
from arnold_mzn.sheets.rotas.side_tables import LegendEntry, legend_in
from arnold_mzn.sheets.rotas.text.hours import ShiftHours, hours_in
from arnold_mzn.sheets.rotas.text.vocabulary import is_day_off, is_leave
from arnold_mzn.sheets.rotas.workbook import RotaFiles
from arnold_mzn.sheets.text.names import likely_meant
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import DASHES, fold, listing

_MOST_CODES = 100
_SLIP_SHARE = 0.1
"""Another letter case is a slip of the hand if it is this much rarer than the usual one."""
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
    """`meanings` are the user's: for a text, `work`, `off`, `given`, or its hours."""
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
    meaning = {t: told.get(t) or _guess(t, legend.get(t, LegendEntry())) for t in usual.values()}
    for text in (text for text in meaning if meaning[text] == "given" and text not in told):
        meaning[text] = "work" if _is_staffed(text, periods) else "given"
    if "off" not in meaning.values():
        _choose_rest(meaning, told, notices)
    resting = [text for text in texts if meaning[usual[text]] == "off"]
    fixed = [text for text in (*told, *meaning) if meaning[text] == "given"]
    work = sorted(text for text in meaning if meaning[text] not in ("off", "given"))
    if not work:
        raise periods[0].grid.error("these rosters hold no shifts to learn from")
    rest = namer.member(next((text for text in resting if text and text not in DASHES), "Off"))
    names = {text: namer.member(text) for text in dict.fromkeys((*work, *fixed))}
    spelt = ", ".join(f"`{text}`" if text else "a blank cell" for text in resting)
    notices.append(f"took {spelt} as a day off, {rest}, and {listing(work, 30)} as work")
    if guessed := [text for text in dict.fromkeys(fixed) if text not in told]:
        notices.append(f"took {listing(guessed)} as leave, which is given and never planned")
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


def _told(
    meanings: Mapping[str, str], usual: Mapping[str, str], notices: list[str]
) -> dict[str, str]:
    told = {}
    for code, meaning in meanings.items():
        if meaning not in ("work", "off", "given") and not hours_in(meaning):
            expected = "`work`, `off`, `given`, or hours such as `07:00-15:00`"
            raise ArnoldError(f"the code `{code}` cannot mean `{meaning}`; expected {expected}")
        by_fold = {fold(text): text for text in reversed(list(usual)) if text}
        text = code if code in usual else by_fold.get(fold(code))
        if text is None and (meant := likely_meant(fold(code), by_fold)):
            raise ArnoldError(f"no cell holds the code `{code}`; did you mean `{by_fold[meant]}`?")
        if text is None:
            notices.append(f"no cell holds `{code}` yet; it is in the model all the same")
        told[code if text is None else usual[text]] = meaning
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
