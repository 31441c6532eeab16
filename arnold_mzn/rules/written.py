"""Rules as text: each with its name, its sentence and the numbers that it declares."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from arnold_mzn.problem.source import ModelSource
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.leaves import Real
from arnold_mzn.rules.naming import number_name, numbered, rule_name
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.table import Table, is_fitted
from arnold_mzn.rules.words import Speaker
from arnold_mzn.syntax.names import is_reserved

_MOST_TO_POLISH = 200


@dataclass(frozen=True)
class WrittenRule:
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


def write_rules(source: ModelSource, rules: Sequence[Rule]) -> list[WrittenRule]:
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
        for part in (part for part in rule.parts if is_fitted(part)):
            numbers[part] = numbered(number_name(rule), lambda n: n in taken or is_reserved(n))
            taken.add(numbers[part])
        printer = Printer(source.names, numbers)
        declarations = [_declaration(part, label, printer) for part, label in numbers.items()]
        text = rule.code(printer).text
        sentence = rule.words(Speaker())
        written.append(
            WrittenRule(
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


def _declaration(number: Node, name: str, printer: Printer) -> str:
    if isinstance(number, Table):
        return number.declaration(name, printer)
    kind = "float" if isinstance(number, Real) else "int"
    return f"{kind}: {name} = {number.code(replace(printer, numbers={})).text};"


def _plainly(source: ModelSource, rule: Rule, name: str) -> WrittenRule:
    printer = Printer(source.names)
    return WrittenRule(rule, name, "", rule.code(printer).text, (), (), frozenset(printer.includes))
