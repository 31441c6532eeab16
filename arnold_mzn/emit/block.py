"""The learned block: each rule with its comment, its numbers and its constraint item."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from arnold_mzn.emit.naming import number_name, numbered, rule_name
from arnold_mzn.emit.templating import render
from arnold_mzn.problem.block import BEGIN, END
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.leaves import Learned
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.table import Table
from arnold_mzn.rules.words import Speaker
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.names import is_reserved, quote_string

_WIDTH = 100
_MOST_TO_POLISH = 200


@dataclass(frozen=True)
class Written:
    """A rule as the block holds it."""

    rule: Rule
    name: str
    sentence: str
    expression: str
    declarations: tuple[str, ...]
    """Of the parameters that stand for its learned numbers."""
    numbers: tuple[str, ...]
    """Their names."""
    includes: frozenset[str]


def write_rules(source: ModelSource, rules: Sequence[Rule]) -> list[Written]:
    """Thousands of rules are for a solver, not a reader: they get plain names and no sentence."""
    if len(rules) > _MOST_TO_POLISH:
        return [_plainly(source, rule, f"rule_{k}") for k, rule in enumerate(rules, 1)]
    names = Counter(item.name for item in source.constraints)
    taken = set(source.names)
    written = []
    for rule in rules:
        name = numbered(rule_name(rule), names.__contains__)
        names[name] += 1
        numbers: dict[Node, str] = {}
        for part in (part for part in rule.parts if isinstance(part, Learned | Table)):
            numbers[part] = numbered(number_name(rule), lambda n: n in taken or is_reserved(n))
            taken.add(numbers[part])
        printer = Printer(source.names, numbers)
        declarations = [
            part.declaration(label, printer)
            if isinstance(part, Table)
            else f"int: {label} = {part.code(replace(printer, numbers={})).text};"
            for part, label in numbers.items()
        ]
        text = rule.code(printer).text
        sentence = rule.words(Speaker())
        written.append(
            Written(
                rule,
                name,
                sentence,
                text,
                (*declarations,),
                (*numbers.values(),),
                frozenset(printer.includes),
            )
        )
    return written


def _plainly(source: ModelSource, rule: Rule, name: str) -> Written:
    printer = Printer(source.names)
    return Written(rule, name, "", rule.code(printer).text, (), (), frozenset(printer.includes))


def block_text(source: ModelSource, written: Sequence[Written], remarks: Mapping[Rule, str]) -> str:
    """`remarks` follow the sentences in the comments."""
    entries = []
    for entry in written:
        items = [
            *entry.declarations,
            f"constraint :: {quote_string(entry.name)} {entry.expression};",
        ]
        comment: list[str] = []
        if entry.sentence:
            comment = textwrap.wrap(
                f"{entry.sentence} {remarks.get(entry.rule, '')}",
                _WIDTH - 2,
                break_on_hyphens=False,
            )
            items = [format_text(item).rstrip("\n") for item in items]
        entries.append((comment, items))
    present = {name for name, _ in source.includes}
    includes = sorted({file for entry in written for file in entry.includes} - present)
    return render("learned_block.mzn.j2", begin=BEGIN, end=END, includes=includes, entries=entries)
