"""People's names: when two are the same, when one looks misspelt, and lists of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container, Iterable
from functools import lru_cache

from arnold_mzn.sheets.text.words import DASHES, without_accents

_OUTSIDE_BRACKETS = r"(?![^()\[\]]*[)\]])"
_SEPARATORS = [
    re.compile(rf"\n|(?:{marks}){_OUTSIDE_BRACKETS}")
    for marks in (";", "[;/&+]| and | und | et ", "[;,/&+]| and | und | et ")
]
_NOBODY = frozenset(
    (
        *("", "?", "tbc", "tbd", "tba", "n/a", "none", "nobody", "vacant", "unfilled"),
        *("closed", "cancelled", "canceled", "geschlossen", "fermé", "cerrado", "chiuso"),
    )
)


@lru_cache(maxsize=2**14)
def name_key(name: str) -> str:
    """What rules know a person by: letter case, accents and punctuation do not count."""
    plain = unicodedata.normalize("NFC", without_accents(name))
    words = re.sub(r"""[\s_'’"”.,\\/-]+""", " ", plain)
    return words.strip() or name


def unpunctuated(name: str) -> str:
    """The same for `O'Brien` and `OBrien`, but not for `Ann A` and `Anna`.

    It cannot be the key, as models hold those.
    """
    return name_key(re.sub(r"""['’‘`´"”.-]""", "", name))


def is_short_for(short: str, name: str) -> bool:
    """`Tom`, `OBrien`, `Tom O` and `T. O'Brien` are, for `Tom O'Brien`. Initials alone are not."""
    for key in (name_key, unpunctuated):
        words, whole = key(short).split(), key(name).split()
        for word in sorted(words, key=len, reverse=True):
            is_initial = len(word) == 1 and word.isalpha()
            fitting = [one for one in whole if word == (one[0] if is_initial else one)]
            if not fitting:
                break
            whole.remove(fitting[0])
        else:
            if any(len(word) > 1 and not word.isdecimal() for word in words):
                return True
    return False


def names_in(text: str, known: Container[str] = ()) -> list[str]:
    """The names in a cell. `known` holds keys, as a name may itself have a comma."""
    if name_key(text) in known:
        return [text]
    if text.casefold() in _NOBODY or text in DASHES:
        return []
    for pattern in _SEPARATORS:
        names = [part.strip() for part in pattern.split(text)]
        names = [name for name in names if name.casefold() not in _NOBODY and name not in DASHES]
        if all(name_key(name) in known for name in names):
            break
    return names


def likely_meant(key: str, others: Iterable[str]) -> str | None:
    """The key that is one slip of the hand away. `Agency 1` is no slip for `Agency 2`."""
    if len(key) < 4:
        return None
    digits = re.sub(r"\D", "", key)
    alike = (other for other in others if re.sub(r"\D", "", other) == digits)
    return next((other for other in alike if _is_one_slip(key, other)), None)


def _is_one_slip(first: str, second: str) -> bool:
    if first == second or abs(len(first) - len(second)) > 1:
        return False
    while first and first[:1] == second[:1]:
        first, second = first[1:], second[1:]
    swapped = first[1::-1] + first[2:]
    return second in (swapped, first[1:]) or second[1:] in (first, first[1:])
