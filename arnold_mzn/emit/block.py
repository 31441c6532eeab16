"""The learned block: each rule with its comment, its numbers and its constraint item; any goal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from arnold_mzn.emit.comments import comment_lines
from arnold_mzn.emit.goal import goal_item, term_entry
from arnold_mzn.emit.templating import render
from arnold_mzn.problem.block import BEGIN, END
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.terms import WrittenTerm
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.written import WrittenRule
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.names import quote_string


def block_text(
    source: ModelSource,
    written: Sequence[WrittenRule],
    remarks: Mapping[Rule, str],
    terms: Sequence[WrittenTerm] = (),
) -> str:
    """`remarks` follow the sentences in the comments."""
    entries = []
    for entry in written:
        items = [
            *entry.declarations,
            f"constraint :: {quote_string(entry.name)} {entry.expression};",
        ]
        comment: list[str] = []
        if entry.sentence:
            comment = comment_lines(f"{entry.sentence} {remarks.get(entry.rule, '')}")
            items = [format_text(item).rstrip("\n") for item in items]
        entries.append((comment, items))
    if terms:
        entries += [*map(term_entry, terms), ([], [goal_item(source, terms)])]
    present = {name for name, _ in source.includes}
    includes = sorted(
        set[str]().union(*(entry.includes for entry in written), *(term.includes for term in terms))
        - present
    )
    return render("learned_block.mzn.j2", begin=BEGIN, end=END, includes=includes, entries=entries)
