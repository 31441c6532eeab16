"""Rules as bare MiniZinc expressions, for the engines."""

from __future__ import annotations

from collections.abc import Sequence

from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.rule import Rule


def as_claims(problem: Problem, rules: Sequence[Rule]) -> tuple[list[str], str]:
    """The expressions, and the include items that they need."""
    printer = Printer(problem.source.names)
    claims = [rule.code(printer).text for rule in rules]
    return claims, "".join(f'include "{file}";\n' for file in sorted(printer.includes))
