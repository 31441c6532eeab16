"""Charts, pictures and shapes, copied as they are. openpyxl would redraw some and drop the rest."""

from __future__ import annotations

import re
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

from openpyxl.xml.constants import PKG_REL_NS, REL_NS

from arnold_mzn.sheets.files.package import Parts, links_name, links_of, reached_from

_TYPES = "[Content_Types].xml"
_LINK = "rIdDrawing"
_DRAWING = re.compile(rb"<drawing\b[^<>]*/>")
_AFTER_DRAWING = re.compile(rb"<legacyDrawing\b|<tableParts\b|</(?:work|chart)sheet>")
_ANCHOR = re.compile(rb"<((?:\w+:)?(?:twoCell|oneCell|absolute)Anchor)\b.*?</\1>", re.DOTALL)
_STAND_IN = re.compile(rb"<\w+:(?:slicer|timeslicer|compatExt)\b")
"""What only marks the place of a slicer or a control, which are not carried over."""
_NOT_KEPT = {
    "slicer": "slicers",
    "timeline": "timelines",
    "ctrlProp": "buttons and other controls",
    "control": "buttons and other controls",
    "oleObject": "embedded objects",
    "package": "embedded objects",
    "image": "pictures behind cells or on controls",
    "threadedComment": "replies to comments",
    "connections": "links to outside data",
    "rdRichValue": "pictures and data types inside cells",
}


def carry_drawings(new: Parts, old: Parts, twins: Mapping[str, str]) -> None:
    """`twins` gives the original part for each sheet's part in `new`."""
    for sheet in twins:
        _remove_drawing(new, sheet)
    for sheet, source in twins.items():
        for link in [one for one in links_of(old, source) if one.kind == "drawing"][:1]:
            names = [name for name in reached_from(old, link.target) if name not in new]
            if link.target in names:  # two sheets cannot share one
                new |= {name: old[name] for name in names}
                new[link.target] = _ANCHOR.sub(_unless_a_stand_in, old[link.target])
                _declare(new, old, names)
                _attach(new, sheet, link.target)


def not_kept(parts: Parts, sheets: Mapping[str, str]) -> list[str]:
    """What the workbook has, and a filled copy will lack."""
    owners = ["xl/workbook.xml", *sheets.values()]
    kinds = [link.kind for owner in owners for link in links_of(parts, owner)]
    found = [_NOT_KEPT[kind] for kind in kinds if kind in _NOT_KEPT]
    if any(b"legacyDrawingHF" in parts[sheet] for sheet in sheets.values()):
        found.append("pictures in headers and footers")
    return list(dict.fromkeys(found))


def _unless_a_stand_in(anchor: re.Match[bytes]) -> bytes:
    return b"" if _STAND_IN.search(anchor[0]) else anchor[0]


def _without(part: bytes, element: str, key: str, value: str) -> bytes:
    return re.sub(rf'<{element}\b[^<>]*\b{key}="{re.escape(value)}"[^<>]*/>'.encode(), b"", part)


def _remove_drawing(parts: Parts, sheet: str) -> None:
    for link in (one for one in links_of(parts, sheet) if one.kind == "drawing"):
        for name in reached_from(parts, link.target):
            del parts[name]
            parts[_TYPES] = _without(parts[_TYPES], "Override", "PartName", f"/{name}")
        listed = links_name(sheet)
        parts[listed] = _without(parts[listed], "Relationship", "Id", link.id)
        parts[sheet] = _DRAWING.sub(b"", parts[sheet])


def _declare(new: Parts, old: Parts, names: list[str]) -> None:
    types = {
        (one.get("PartName") or one.get("Extension", "")).lower(): one.get("ContentType", "")
        for one in ElementTree.fromstring(old[_TYPES])
    }
    for name in (name for name in names if not name.endswith(".rels")):
        kind = types.get(f"/{name}".lower()) or types.get(name.rpartition(".")[2].lower(), "")
        entry = f"<Override PartName={quoteattr(f'/{name}')} ContentType={quoteattr(kind)}/>"
        rest = _without(new[_TYPES], "Override", "PartName", f"/{name}")
        new[_TYPES] = rest.replace(b"</Types>", entry.encode() + b"</Types>")


def _attach(parts: Parts, sheet: str, drawing: str) -> None:
    entry = (
        f'<Relationship Id="{_LINK}" Type="{REL_NS}/drawing" Target={quoteattr(f"/{drawing}")}/>'
    )
    end = b"</Relationships>"
    listed = parts.get(links_name(sheet), f'<Relationships xmlns="{PKG_REL_NS}">'.encode() + end)
    parts[links_name(sheet)] = listed.replace(end, entry.encode() + end)
    element = f'<drawing xmlns:r="{REL_NS}" r:id="{_LINK}"/>'.encode()
    parts[sheet] = _AFTER_DRAWING.sub(lambda after: element + after[0], parts[sheet], count=1)
