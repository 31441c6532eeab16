"""The objective of a learned block: named terms, their weights, and one solve item."""

from __future__ import annotations

from collections.abc import Sequence

from arnold_mzn.emit.items import EntryLines, comment_lines, formatted
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.terms import WrittenTerm


def term_entry(term: WrittenTerm) -> EntryLines:
    kind = "float" if isinstance(term.weight, float) else "int"
    items = [
        *term.declarations,
        f"{kind}: {term.weight_name} = {term.weight!r};",
        f"var {'float' if term.is_float else 'int'}: {term.name} = {term.expression};",
    ]
    return comment_lines(term.sentence), formatted(*items)


def goal_item(source: ModelSource, terms: Sequence[WrittenTerm]) -> str:
    """The user's own objective, if there is one, comes first and sets the direction."""
    own = source.solve if source.solve and not source.solve.learned else None
    maximises = all(term.is_gain for term in terms)
    text = ""
    if own and own.objective:
        maximises, text = own.goal == "maximize", f"({own.objective})"
    for term in sorted(terms, key=lambda term: term.is_gain != maximises):
        sign = "+" if term.is_gain == maximises else "-"
        text += f"{f' {sign} ' if text else ''}{term.weight_name} * {term.name}"
    annotations = f"{own.annotations} " if own and own.annotations else ""
    goal = "maximize" if maximises else "minimize"
    return formatted(f"solve {annotations}{goal} {text};")[0]
