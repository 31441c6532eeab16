"""Comparing what people type: names, marks, numbers, and the usual words of several languages."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


YES = _words("1 x ✓ ✔ ☑ × * true t yes y ja j oui si sim tak wahr vrai waar verdadero vero")
NO = _words("0 ☐ false f no n nein nee nej non nao nie falsch faux onwaar falso")
DASHES = _words("- – — -- . /")
REST = _words(
    "off free rest none dayoff frei libre repos riposo vrij folga descanso ledig fri wolne vapaa"
)
_TOTALS = _words(
    "total totals totale totales totaal totalt totaux sum summe somme suma soma somma summa "
    "subtotal grandtotal gesamt insgesamt razem yhteensa итого всего 合計 合计"
)
_NAME_HEADINGS = _words(
    "name names nom nombre nome naam navn namn nimi nazwisko person employee staff nurse "
    "mitarbeiter medewerker"
)
_NOTE_HEADINGS = _words(
    "note notes comment comments remark remarks bemerkung bemerkungen notiz kommentar remarque "
    "remarques commentaire commentaires notas observaciones opmerking opmerkingen"
)
_VALUE_HEADINGS = _words("value val amount quantity qty wert menge valeur valor waarde")
_TIME_WORDS = _words("day date week month period time slot tag datum jour dia fecha dag d t")
_IDLE_SIGNS = re.compile(r"(?<=[^\W_])(?:[\s_'’.,-]+(?=[^\W\d_])|[\s.,;!]+$)|[\s_'’]+")
_ASCII_DIGITS = str.maketrans("−０１２３４５６７８９．，－", "-0123456789.,-")
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", flags=re.ASCII
)


@lru_cache(maxsize=2**16)
def fold(text: str) -> str:
    """`Douglas_Fir` and `douglas fir.` fold alike, and so do `Cèdre` and `CEDRE`."""
    plain = without_accents(text)
    return _IDLE_SIGNS.sub("", plain) or plain


def without_accents(text: str) -> str:
    """In lower case, too."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def filled_of(cells: Iterable[str]) -> list[str]:
    return [text for text in cells if text and text not in DASHES]


def pieces(text: str) -> list[str]:
    return [fold(piece) for piece in re.findall(r"[^\W\d_]+|\d+", text)]


@lru_cache(maxsize=2**16)
def is_total(text: str) -> bool:
    words = pieces(text)
    return text == "Σ" or (bool(words) and (words[0] in _TOTALS or words[-1] in _TOTALS))


def is_name_heading(text: str) -> bool:
    return fold(text) in _NAME_HEADINGS


def is_value_heading(text: str) -> bool:
    return fold(text) in _VALUE_HEADINGS


def is_note_heading(text: str) -> bool:
    return fold(text) in _NOTE_HEADINGS


def speaks_of_time(name: str) -> bool:
    return any(word.removesuffix("s") in _TIME_WORDS for word in pieces(name))


@lru_cache(maxsize=2**16)
def is_number(text: str) -> bool:
    text = text.translate(_ASCII_DIGITS)
    return bool(_PLAIN_NUMBER.fullmatch(text.replace(",", ".")) or _GROUPED.fullmatch(text))


def plain_number(text: str, decimal_mark: str) -> str | None:
    """A number as Python spells it. None for `1,234` or `1.234` if no decimal mark is known."""
    text = text.translate(_ASCII_DIGITS)
    grouped = _GROUPED.fullmatch(text)
    if not grouped:
        return text.replace(",", ".")
    if grouped[1] in ",." and not grouped[2] and text.count(grouped[1]) == 1:
        if not decimal_mark:
            return None
        if grouped[1] == decimal_mark:
            return text.replace(",", ".")
    return text.replace(grouped[1], "").replace(",", ".")


def listing(texts: Iterable[str], most: int = 8) -> str:
    shown = [f"`{text}`" for text in texts]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if shown[most:] else "")


def suggestion(text: str, choices: Iterable[str]) -> str:
    """The end of a message about `text`, which is none of the choices."""
    by_fold = {fold(choice): choice for choice in choices}
    close = difflib.get_close_matches(fold(text), by_fold, n=1)
    if close:
        return f"; did you mean `{by_fold[close[0]]}`?"
    return f"; expected one of {listing(by_fold.values())}" if by_fold else ""
