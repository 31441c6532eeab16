"""The learned block: each rule with its comment, its numbers and its constraint item; any goal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from arnold_mzn.emit.goal import goal_item, term_entry
from arnold_mzn.emit.items import comment_lines, constraint_item, fenced, formatted
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.terms import WrittenTerm
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.written import WrittenRule


def block_text(
    source: ModelSource,
    written: Sequence[WrittenRule],
    remarks: Mapping[Rule, str],
    terms: Sequence[WrittenTerm] = (),
    *,
    is_cut_short: bool = False,
) -> str:
    """`remarks` follow the sentences in the comments."""
    entries = []
    for entry in written:
        items = [*entry.declarations, constraint_item(entry.name, entry.expression)]
        comment: list[str] = []
        if entry.sentence:
            comment = comment_lines(f"{entry.sentence} {remarks.get(entry.rule, '')}")
            items = formatted(*items)
        entries.append((comment, items))
    if terms:
        entries += [*map(term_entry, terms), ([], [goal_item(source, terms)])]
    if is_cut_short:
        entries.append((["The time limit cut learning short, so rules may be missing."], []))
    present = {name for name, _ in source.includes}
    needed = {file for one in written for file in one.includes}
    return fenced(entries, needed.union(*(term.includes for term in terms)) - present)
