"""Rules as bare MiniZinc expressions, for the engines."""

from __future__ import annotations

from collections.abc import Sequence

from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.rule import Rule


def as_testable_claims(problem: Problem, rules: Sequence[Rule]) -> tuple[list[str], str]:
    """Like `as_claims`, but a rule that cannot be negated is imposed, and its claim is `true`."""
    claims, preamble = as_claims(problem, rules)
    for position, rule in enumerate(rules):
        if not rule.is_negatable:
            preamble, claims[position] = f"{preamble}constraint {claims[position]};\n", "true"
    return claims, preamble


def as_claims(problem: Problem, rules: Sequence[Rule]) -> tuple[list[str], str]:
    """The expressions, and the include items that they need."""
    printer = Printer(problem.source.names)
    claims = [rule.code(printer).text for rule in rules]
    return claims, "".join(f'include "{file}";\n' for file in sorted(printer.includes))
