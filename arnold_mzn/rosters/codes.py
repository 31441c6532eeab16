"""Which codes the rosters use, and which of them are work, rest or given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from arnold_mzn.errors import ArnoldError
from arnold_mzn.rosters.survey import Roster
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import DASHES, REST, fold, listing, suggestion

_MOST_CODES = 100
_SLIP_SHARE = 0.1
"""Another letter case is a slip of the hand if it is this much rarer than the usual one."""


@dataclass(frozen=True)
class Codes:
    """Members are as MiniZinc spells them."""

    members: dict[str, str]
    """For each text of a cell, the commonest first."""
    rest: str
    work: list[str]
    given: list[str]


def sort_codes(
    rosters: Sequence[Roster], given: Sequence[str], namer: MemberNamer, notices: list[str]
) -> Codes:
    counts = Counter(text for roster in rosters for row in roster.rows for text in row)
    if len(counts) > _MOST_CODES:
        message = f"the cells hold {len(counts)} different texts, too many for shift codes"
        raise rosters[0].grid.error(message)
    texts = [text for text, _ in counts.most_common()]
    usual = _merge_slips(counts, texts, notices)
    fixed = list(dict.fromkeys(usual[_given_text(code, texts)] for code in given))
    resting = [t for t in texts if (not t or t in DASHES or fold(t) in REST) and t not in fixed]
    if not resting:
        resting = [next((text for text in texts if usual[text] not in fixed), "")]
        notices.append(f"no cell is blank; took the commonest code, `{resting[0]}`, as a day off")
    rest = namer.member(next((text for text in resting if text and text not in DASHES), "Off"))
    work = sorted({usual[text] for text in texts} - {usual[t] for t in resting if t} - {"", *fixed})
    if not work:
        raise rosters[0].grid.error("these rosters hold no shifts to learn from")
    names = {text: namer.member(text) for text in (*work, *fixed)}
    members = {text: names.get(usual[text], rest) for text in texts}
    spelt = ", ".join(f"`{text}`" if text else "a blank cell" for text in resting)
    notices.append(f"took {spelt} as a day off, {rest}, and {listing(work, 30)} as work")
    if rare := [text for text in work if counts[text] < 3 and counts.total() > 200]:
        notices.append(
            f"{listing(rare)}: used only once or twice; if misspelt, merge in sheets.toml"
        )
    return Codes(members, rest, [names[text] for text in work], [names[text] for text in fixed])


def _merge_slips(counts: Counter[str], texts: Sequence[str], notices: list[str]) -> dict[str, str]:
    commonest: dict[str, str] = {}
    usual = {}
    for text in texts:
        other = commonest.setdefault(fold(text), text)
        is_slip = counts[text] <= _SLIP_SHARE * counts[other] or len(text) > 1
        usual[text] = other if is_slip else text
        if other != text and is_slip:
            notices.append(f"took `{text}` as `{other}`")
        elif other != text:
            notices.append(f"kept `{text}` apart from `{other}`; sheets.toml can merge them")
    return usual


def _given_text(code: str, texts: Sequence[str]) -> str:
    alike = [text for text in texts if text and fold(text) == fold(code)]
    if not alike:
        hint = suggestion(code, filter(None, texts))
        raise ArnoldError(f"--given {code}: no cell holds this code{hint}")
    return code if code in alike else alike[0]
