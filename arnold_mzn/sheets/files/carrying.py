"""Carrying over from the user's workbook what openpyxl drops when it saves one.

That is a sheet's extensions, where Excel keeps the drop-down lists and conditional formats that
refer to another sheet, its drawings, and the saved values of formulas.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from openpyxl.utils.cell import coordinate_to_tuple

from arnold_mzn.sheets.files.drawings import carry_drawings, not_kept
from arnold_mzn.sheets.files.grid import Spot
from arnold_mzn.sheets.files.package import packed, sheet_parts, unpacked
from arnold_mzn.syntax.text import read_bytes

_EXTENSIONS = re.compile(rb"<extLst\b((?:(?!<extLst\b).)*</extLst>)\s*</worksheet>\s*\Z", re.DOTALL)
_EXTENSION = re.compile(rb"<ext\b.*?</ext>", re.DOTALL)
_NAMESPACES = re.compile(rb'\sxmlns:\w+="[^"]*"')
_FORMULA_CELL = re.compile(
    rb'<c r="(?P<at>[A-Z]+\d+)"(?P<attributes>[^<>]*)>'
    rb"(?P<formula><f\b[^<>]*/>|<f\b[^<>]*>(?P<text>[^<]*)</f>)(?P<value><v ?/>|<v>[^<]*</v>)?</c>"
)
_TYPE = re.compile(rb'\st="\w+"')
_SHARED = re.compile(rb'si="(\d+)"')
_REFERENCE = re.compile(rb"(?<![\w!$])\$?([A-Z]{1,3})\$?(\d+)(?![\w(])")


def with_what_was_lost(
    saved: bytes,
    original: bytes,
    origins: Mapping[str, str],
    changed: Mapping[str, Collection[Spot]],
) -> bytes:
    """`origins` gives the original title of each saved sheet, and `changed` goes by that."""
    old, new = unpacked(original), unpacked(saved)
    sources, sheets = sheet_parts(old), sheet_parts(new)
    titles = {sheets[t]: origins[t] for t in sheets if origins.get(t) in sources}
    carry_drawings(new, old, {name: sources[title] for name, title in titles.items()})
    for name, title in titles.items():
        before = old[sources[title]]
        if b"</worksheet>" in new[name]:
            new[name] = _with_extensions(_with_values(new[name], before, changed, title), before)
    return packed(new)


def losses(path: Path) -> list[str]:
    """Notices of what a filled copy of the workbook will lack."""
    parts = unpacked(read_bytes(path))
    sheets, notices = sheet_parts(parts), []
    lost = not_kept(parts, sheets)
    if lost:
        notices.append(f"{path}: warning: a filled copy will lack its {'; its '.join(lost)}")
    if "xl/vbaProject.bin" in parts:
        notices.append(f"{path}: a filled copy keeps its macros only if it ends in .xlsm")
    return notices


def _with_extensions(part: bytes, before: bytes) -> bytes:
    found = _EXTENSIONS.search(before, max(before.rfind(b"<extLst"), 0))
    # What an extension links to, such as a slicer, is not carried over.
    kept = _EXTENSION.sub(
        lambda one: b"" if b"r:id=" in one[0] else one[0], found[1] if found else b""
    )
    if not _EXTENSION.search(kept):
        return part
    own = kept.partition(b">")[0]
    root = before[: before.find(b">", before.find(b"<worksheet"))]
    spaces = b"".join(
        s for s in _NAMESPACES.findall(root) if s.partition(b"=")[0] + b"=" not in own
    )
    return part.rpartition(b"</worksheet>")[0] + b"<extLst" + spaces + kept + b"</worksheet>"


def _with_values(
    part: bytes, before: bytes, changed: Mapping[str, Collection[Spot]], title: str
) -> bytes:
    """Only for formulas that cannot depend on the plan. Spreadsheets work out the others."""
    stale = {(row + 1, column + 1) for row, column in changed.get(title, ())}
    cells = {found["at"]: found for found in _FORMULA_CELL.finditer(before)}
    shared = {_group(c): c["text"] for c in cells.values() if c["text"] and _group(c)}
    texts = {at: cell["text"] or shared.get(_group(cell), b":") for at, cell in cells.items()}
    others = [name.encode() for name in changed if name != title]

    def is_stale(text: bytes) -> bool:
        read = {coordinate_to_tuple((a + b).decode()) for a, b in _REFERENCE.findall(text)}
        return b":" in text or not read.isdisjoint(stale) or any(name in text for name in others)

    while newly := [at for at, text in texts.items() if is_stale(text)]:
        stale.update(coordinate_to_tuple(at.decode()) for at in newly)
        for at in newly:
            del texts[at]

    def restored(cell: re.Match[bytes]) -> bytes:
        old = cells[cell["at"]] if cell["at"] in texts else None
        if old is None or not old["value"]:
            return cell[0]
        attributes = _TYPE.sub(b"", cell["attributes"]) + b"".join(_TYPE.findall(old["attributes"]))
        return b'<c r="%s"%s>%s%s</c>' % (cell["at"], attributes, cell["formula"], old["value"])

    return _FORMULA_CELL.sub(restored, part)


def _group(cell: re.Match[bytes]) -> bytes:
    found = _SHARED.search(cell["formula"])
    return found[1] if found else b""
