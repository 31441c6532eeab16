"""Carrying over from the user's workbook what openpyxl drops when it saves one.

That is a sheet's extensions, where Excel keeps the drop-down lists and conditional formats that
refer to another sheet, and the saved values of formulas.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Mapping
from xml.etree import ElementTree

from openpyxl.utils.cell import coordinate_to_tuple

from arnold_mzn.sheets.files.grid import Spot

_EXTENSIONS = re.compile(rb"<extLst\b((?:(?!<extLst\b).)*</extLst>)\s*</worksheet>\s*\Z", re.DOTALL)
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
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(original)) as old,
        zipfile.ZipFile(io.BytesIO(saved)) as new,
        zipfile.ZipFile(result, "w") as target,
    ):
        sources = _parts(old)
        twins = {part: origins.get(title, "") for title, part in _parts(new).items()}
        for name in new.namelist():
            part = new.read(name)
            if (source := sources.get(twins.get(name, ""))) in old.namelist():
                before = old.read(source)
                part = _with_values(part, before, changed, twins[name])
                part = _with_extensions(part, before)
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file of each sheet, by title."""
    try:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    except KeyError:
        return {}
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(targets.get(link, "")).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _with_extensions(part: bytes, before: bytes) -> bytes:
    found = _EXTENSIONS.search(before, max(before.rfind(b"<extLst"), 0))
    if not found or b"r:id=" in found[1]:  # what they link to is not carried over
        return part
    own = found[1].partition(b">")[0]
    root = before[: before.find(b">", before.find(b"<worksheet"))]
    spaces = b"".join(
        s for s in _NAMESPACES.findall(root) if s.partition(b"=")[0] + b"=" not in own
    )
    return part.rpartition(b"</worksheet>")[0] + b"<extLst" + spaces + found[1] + b"</worksheet>"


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
