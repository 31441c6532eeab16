"""Reading a text file, whatever editor saved it."""

from __future__ import annotations

import codecs
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.syntax import limits

BYTE_ORDER_MARK = "\ufeff"


def read_bytes(path: Path) -> bytes:
    """The file's content, if it is within the size limit."""
    limit = limits.MAX_FILE_BYTES
    try:
        with path.open("rb") as stream:
            # A pipe has no size, so the read is bounded too.
            content = None if path.stat().st_size > limit else stream.read(limit + 1)
    except OSError as error:
        raise ArnoldError(f"cannot read: {error.strerror}", Place(str(path))) from error
    if content is None or len(content) > limit:
        raise ArnoldError(f"the file is over the limit of {limit // 2**20} MB", Place(str(path)))
    return content


def read_text(path: Path) -> str:
    """The file's text, with its line ends and any byte-order mark; the parser skips both.

    Bytes that are not UTF-8, as in a Latin-1 comment, become lone surrogates, so
    `text.encode("utf-8", "surrogateescape")` gives the same bytes back. UTF-16 is converted.
    """
    content = read_bytes(path)
    if not content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-8", "surrogateescape")
    try:
        return content.decode("utf-16")
    except UnicodeDecodeError as error:
        raise ArnoldError("this is not a text file", Place(str(path))) from error


def readable(text: str) -> str:
    """`text` for people: the bytes that were not UTF-8 are read as Latin-1."""
    return text if text.isascii() else text.translate(_LATIN_1)


_LATIN_1 = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
