"""The values of number, string and name tokens."""

from __future__ import annotations

import math
import re

from arnold_mzn.syntax import limits
from arnold_mzn.syntax.lexer import Fault, Token

_ESCAPE = re.compile(rb"\\(?:x([0-9a-fA-F]{1,2})|([0-7]{1,3})|(.))")
_LETTERS = {b"n": b"\n", b"t": b"\t", b'"': b'"', b"'": b"'", b"\\": b"\\"}


_QUANTIFIERS = {"∀": "forall", "∃": "exists"}


def name_of(token: Token) -> str:
    return _QUANTIFIERS.get(token.text) or token.text.strip("'")


def integer_of(token: Token) -> int:
    text = token.text.lstrip(". \t")
    base = {"0x": 16, "0X": 16, "0o": 8}.get(text[:2], 10)
    digits = (text if base == 10 else text[2:]).lstrip("0") or "0"
    # Python itself refuses to convert thousands of digits.
    if len(digits) > 64 or (value := int(digits, base)) > limits.MAX_INTEGER:
        raise Fault(f"this integer is over MiniZinc's limit of {limits.MAX_INTEGER}", token.start)
    return value


def float_of(token: Token) -> float:
    try:
        value = float.fromhex(token.text) if token.text[1] in "xX" else float(token.text)
    except OverflowError:
        value = math.inf
    if math.isinf(value):
        raise Fault("this number is too large for a float", token.start)
    return value


def string_of(token: Token) -> str:
    """The text of a string, or of one of its pieces between interpolations."""
    text = token.text[1 : -2 if token.text.endswith("(") else -1]
    if "\\" not in text:
        return text
    for escape in re.finditer(r"\\(?:[nt\"'\\0-7]|x[0-9a-fA-F]|())", text):
        if escape[1] is not None:
            message = "MiniZinc has no such escape; write `\\\\` for a backslash"
            raise Fault(message, token.start + 1 + escape.start())
    # A numeric escape stands for a byte, and several can make up one letter.
    content = _ESCAPE.sub(_unescape, text.encode("utf-8", "surrogateescape"))
    return content.decode("utf-8", "surrogateescape")


def _unescape(match: re.Match[bytes]) -> bytes:
    hexadecimal, octal, letter = match.groups()
    if letter:
        return _LETTERS[letter]
    return bytes([int(hexadecimal, 16) if hexadecimal else int(octal, 8) % 256])
