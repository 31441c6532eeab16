"""The parts of an .xlsx file, and the links between them."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import unquote
from xml.etree import ElementTree

Parts = dict[str, bytes]
"""By name, in the order of the archive."""


@dataclass(frozen=True)
class PartLink:
    id: str
    kind: str
    """The last word of its type, such as `drawing`."""
    target: str


def unpacked(content: bytes) -> Parts:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts: Mapping[str, bytes]) -> bytes:
    """With no time of day, so that the same parts give the same bytes."""
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def links_name(name: str) -> str:
    folder, file = posixpath.split(name)
    return posixpath.join(folder, "_rels", f"{file}.rels")


def links_of(parts: Parts, name: str) -> list[PartLink]:
    """Those to other parts that the file has."""
    try:
        listed = ElementTree.fromstring(parts[links_name(name)])
    except (KeyError, ElementTree.ParseError):
        return []
    found = []
    for link in listed:
        path = posixpath.join("/", posixpath.dirname(name), link.get("Target", ""))
        path = posixpath.normpath(path).lstrip("/")
        target = next((one for one in (path, unquote(path)) if one in parts), None)
        if target and link.get("TargetMode") != "External":
            kind = link.get("Type", "").rpartition("/")[2]
            found.append(PartLink(link.get("Id", ""), kind, target))
    return found


def reached_from(parts: Parts, name: str) -> list[str]:
    """The part, all that it leads to, and their lists of links."""
    found = [name]
    for one in found:
        found += {link.target: 0 for link in links_of(parts, one) if link.target not in found}
    return found + [links_name(one) for one in found if links_name(one) in parts]


def sheet_parts(parts: Parts) -> dict[str, str]:
    """The part of each sheet, by title."""
    if "xl/workbook.xml" not in parts:
        return {}
    targets = {link.id: link.target for link in links_of(parts, "xl/workbook.xml")}
    return {
        sheet.get("name", ""): targets[link]
        for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in targets
    }
