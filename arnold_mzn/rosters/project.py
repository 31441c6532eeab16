"""The folder that `init` writes: a model, its mapping file and the sheets."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import tomli_w

from arnold_mzn.emit.scaffold import ColumnOutline, Outline, render_mapping, render_model
from arnold_mzn.emit.summary import counted
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import read_model
from arnold_mzn.rosters.setup.codes import Codes, sort_codes
from arnold_mzn.rosters.setup.columns import StaffColumn, days_asked_off, find_columns
from arnold_mzn.rosters.setup.understanding import Understood
from arnold_mzn.sheets import SUFFIXES, is_sheet, mapping
from arnold_mzn.sheets.notices import condensed
from arnold_mzn.sheets.rotas.choices import Expectations, ReadingChoices
from arnold_mzn.sheets.rotas.instances import SUPPLIED
from arnold_mzn.sheets.rotas.period import Period
from arnold_mzn.sheets.rotas.text.vocabulary import is_day_off, is_leave
from arnold_mzn.sheets.rotas.workbook import read_rota_files
from arnold_mzn.sheets.text.dates import WEEKDAYS
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import fold, listing
from arnold_mzn.syntax.text import read_bytes

MODEL_NAME = "model.mzn"
_OWN_NAMES = (
    *("DAY", "CODE", "WORK", "WEEKDAY", "DAY_TYPE", "Weekday", "Weekend", *WEEKDAYS),
    *("weekday", "day_type", "roster", "code_on", "BEFORE", *SUPPLIED),
)


@dataclass(frozen=True)
class Scaffold:
    files: Mapping[Path, bytes]
    """By their paths within the folder."""
    notices: tuple[str, ...]


def plan_scaffold(
    paths: Sequence[Path], given: Sequence[str] = (), choices: ReadingChoices | None = None
) -> Scaffold:
    """What to write for these sheets. It has been read back before it is returned."""
    choices = choices or ReadingChoices()
    meanings = {**dict.fromkeys(given, "given"), **choices.codes}
    paths = _sheet_paths(paths)
    found = read_rota_files(paths, Expectations(choices))
    side_files = [path for path in paths if all(p.grid.path != path for p in found.periods)]
    notices: list[str] = []
    if asked := [
        h for h in days_asked_off(found.periods) if fold(h) not in map(fold, choices.columns)
    ]:
        choices = replace(choices, columns={**choices.columns, **dict.fromkeys(asked, "wishes")})
        found = read_rota_files(paths, Expectations(choices))
        notices += [f"took the column `{heading}` as days that were asked off" for heading in asked]
    rosters = found.periods = _finished(found.periods, meanings, notices)
    sheets = list(dict.fromkeys(roster.grid.path for roster in rosters))
    namer = MemberNamer(_OWN_NAMES)
    codes = sort_codes(found, meanings, namer, notices)
    wanted = [fold(heading) for heading, meaning in choices.columns.items() if meaning == "staff"]
    columns = find_columns(rosters, wanted, namer, notices)
    outline = _outline(codes, columns, _has_weekdays(rosters, notices), namer)
    files = {
        Path(MODEL_NAME): render_model(outline).encode(),
        Path(mapping.FILE_NAME): _mapping_text(outline, codes, columns, choices).encode(),
    }
    corner = Understood.of(rosters[-1]).corner()
    told = _read_back(files, [*sheets, *side_files])
    notices = [_summary(rosters), corner, *_sheets_taken(rosters), *notices, *told]
    for sheet, folder in zip(sheets, folder_names(sheets), strict=True):
        files[Path(folder, sheet.name)] = read_bytes(sheet)
    files |= {Path(path.name): read_bytes(path) for path in side_files}
    return Scaffold(files, tuple(dict.fromkeys(notices)))


def write_scaffold(scaffold: Scaffold, folder: Path) -> None:
    """All of it or nothing, and over nothing."""
    tops = [folder / name for name in dict.fromkeys(path.parts[0] for path in scaffold.files)]
    for top in tops:
        if top.exists() or top.is_symlink():
            raise ArnoldError("this exists already, and init overwrites nothing", Place(str(top)))
    created = tops if folder.exists() else [folder]
    try:
        for path, content in scaffold.files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            with (folder / path).open("xb") as stream:
                stream.write(content)
    except BaseException as error:
        for path in created:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.is_file():
                path.unlink()
        if isinstance(error, OSError):
            raise ArnoldError(f"cannot write: {error.strerror}", Place(str(folder))) from error
        raise


def _sheet_paths(paths: Sequence[Path]) -> list[Path]:
    """A folder stands for the sheets in it. Excel's lock files begin with `~$`."""
    found: dict[Path, Path] = {}
    for path in paths:
        inside = sorted(filter(is_sheet, path.iterdir())) if path.is_dir() else [path]
        if not inside or not is_sheet(inside[0]):
            raise ArnoldError(f"expected a spreadsheet: {', '.join(SUFFIXES)}", Place(str(path)))
        for sheet in inside:
            if not sheet.name.startswith(("~$", "._")):
                found.setdefault(sheet.resolve(), sheet)
    if not found:
        raise ArnoldError("found only lock files; name the spreadsheets")
    return list(found.values())


def _finished(
    rosters: list[Period], meanings: Mapping[str, str], notices: list[str]
) -> list[Period]:
    """A file with nothing but given codes is next month's, and no example."""
    told = {fold(code): meaning not in ("given", "off") for code, meaning in meanings.items()}

    def is_work(text: str) -> bool:
        return told.get(fold(text), not (is_day_off(text) or is_leave(text)))

    done = [r for r in rosters if any(is_work(booking.text) for booking in r.cells.values())]
    kept = {roster.grid.path for roster in done}
    for path in dict.fromkeys(r.grid.path for r in rosters if r.grid.path not in kept):
        notices.append(f"{path}: left out, as it has no shifts yet")
    return done or rosters


def _has_weekdays(rosters: Sequence[Period], notices: list[str]) -> bool:
    lacking = [roster for roster in rosters if roster.days[0].weekday is None]
    if lacking:
        remark = "its days have no dates, so the model knows no weekdays or weekends"
        notices.append(lacking[0].grid.notice(remark))
    else:
        notices.append("took Saturday and Sunday as the weekend")
    return not lacking


def _summary(rosters: Sequence[Period]) -> str:
    def span(numbers: Iterable[int]) -> str:
        low, *_, high = sorted([*numbers] * 2)
        return str(low) if low == high else f"{low} to {high}"

    people, days = span(len(r.people) for r in rosters), span(len(r.days) for r in rosters)
    return f"found {counted(len(rosters), 'roster')} of {people} people and {days} days"


def _sheets_taken(rosters: Sequence[Period]) -> Sequence[str]:
    """Of the workbooks that gave several."""
    titles: dict[Path, dict[str, None]] = {}
    for roster in rosters:
        titles.setdefault(roster.grid.path, {})[roster.grid.title] = None
    return condensed(
        f"{path}: took {listing(some, 30)} as rotas; `--sheet` chooses others"
        for path, some in titles.items()
        if len(some) > 1
    )


def _outline(
    codes: Codes, columns: Sequence[StaffColumn], weekdays: bool, namer: MemberNamer
) -> Outline:
    return Outline(
        rest=codes.rest,
        work=codes.work,
        given={code: namer.member(f"given_{bare(code)}") for code in codes.given},
        has_weekdays=weekdays,
        columns=[
            ColumnOutline(c.heading, c.name, c.type, list(dict.fromkeys(c.members.values())))
            for c in columns
        ],
        person=namer.member("p"),
        day=namer.member("d"),
    )


def _mapping_text(
    outline: Outline, codes: Codes, columns: Sequence[StaffColumn], choices: ReadingChoices
) -> str:
    def table(pairs: Mapping[str, str]) -> str:
        return tomli_w.dumps({key: bare(name) for key, name in pairs.items()})

    words = {
        bare(column.name): {text: bare(name) for text, name in column.members.items()}
        for column in columns
        if column.members
    }
    settled = {key: value for key, value in vars(choices).items() if value and key != "codes"}
    settled |= {"columns": dict(choices.columns)} if choices.columns else {}
    hours = {
        bare(name): str(one)
        if one.paid == one.end - one.start
        else {"time": str(one), "paid": one.paid / 60}
        for name, one in codes.hours.items()
    }
    return render_mapping(
        reading=tomli_w.dumps({"reading": settled}),
        hours=tomli_w.dumps({"hours": hours}),
        version=mapping.FORMAT,
        has_weekdays=outline.has_weekdays,
        codes=table(codes.members),
        given=table({bare(code): name for code, name in outline.given.items()}),
        columns=table({column.heading: column.name for column in columns}),
        words=tomli_w.dumps({"words": words}) if words else "",
    )


def _read_back(files: Mapping[Path, bytes], sheets: Sequence[Path]) -> tuple[str, ...]:
    """Read the sheets as `learn` will, so that what it would refuse is refused now."""
    with tempfile.TemporaryDirectory() as scratch:
        for path, content in files.items():
            Path(scratch, path).write_bytes(content)
        return load_problem(read_model(Path(scratch, MODEL_NAME)), sheets).notices


def folder_names(sheets: Sequence[Path], used: Iterable[str] = ()) -> list[str]:
    taken = {MODEL_NAME, mapping.FILE_NAME, *map(str.casefold, used)}
    names: list[str] = []
    for sheet in sheets:
        stem = name = sheet.stem.strip("._ ") or "sheet"
        while name.casefold() in taken:
            name = f"{stem}-{len(names) + 1}" if name == stem else f"{name}_"
        taken.add(name.casefold())
        names.append(name)
    return names
