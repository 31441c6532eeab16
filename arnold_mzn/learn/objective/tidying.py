"""Saying what a finished theory says, with fewer rules and terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.objective.arena import Arena
from arnold_mzn.learn.objective.scoring import Ledger, Theory
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.rule import Rule

_IDLE_BITS = 1.0
_MOST_COLUMNS, _MOST_PAIRS = 600, 6
_EXACT = 1e-8


def tidied(arena: Arena, ledger: Ledger, theory: Theory, fixed: Sequence[int]) -> Theory:
    theory = _without_outlived_rules(ledger, theory, fixed)
    return _with_two_terms(arena, ledger, _with_equalities(arena, ledger, theory, fixed))


def _without_outlived_rules(ledger: Ledger, theory: Theory, fixed: Sequence[int]) -> Theory:
    """The draws of an early round may have paid for a rule whose work later ones do."""
    for row in sorted(theory.rules, key=lambda row: -ledger.rule_lengths[row]):
        if row not in fixed and ledger.is_seldom_needed(row):
            fewer = ledger.without_rule(theory, row)
            if ledger.rule_bits(fewer) < ledger.rule_bits(theory) + _IDLE_BITS:
                theory = fewer
    return theory


def _with_equalities(arena: Arena, ledger: Ledger, theory: Theory, fixed: Sequence[int]) -> Theory:
    """The two halves of an equality are often found in different rounds."""
    rows = {one.rule: row for row, one in enumerate(arena.rules) if not one.broken_cells}
    rules = list(theory.rules)
    for rule in (arena.rules[row].rule for row in theory.rules):
        low, high, both = (rows.get(Rule(rule.left, op, rule.right)) for op in (">=", "<=", "="))
        if both is not None and {low, high} <= set(rules) - set(fixed):
            rules = list(dict.fromkeys(both if row in (low, high) else row for row in rules))
    return ledger.with_rules(theory, rules)


def _with_two_terms(arena: Arena, ledger: Ledger, theory: Theory) -> Theory:
    """Terms are added one by one, so several may come to add up to what two others say."""
    if len(theory.terms) <= 2:
        return theory
    columns = np.flatnonzero(ledger.allowed(theory.rules))
    columns = columns[:: len(columns) // _MOST_COLUMNS + 1]
    pairs = spanning_pairs(arena.changes[:, columns], ledger.cost_changes(theory)[columns])
    prices = ledger.term_prices(theory)
    pairs.sort(key=lambda pair: prices[list(pair)].sum())
    others = [ledger.fitted(theory.rules, pair) for pair in pairs[:_MOST_PAIRS]]
    return min([theory, *others], key=ledger.bits)


def spanning_pairs(table: Array, target: Array) -> list[tuple[int, int]]:
    """The pairs of rows of which `target` is a weighted sum."""

    def unit(rows: Array) -> Array:
        lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
        return np.asarray(rows / np.where(lengths > 0, lengths, 1))

    rows, target = unit(table.astype(np.float64)), unit(target)
    # Two rows span the target if they point alike once the target is taken out of both.
    rests = rows - np.outer(rows @ target, target)
    usable = np.flatnonzero(np.linalg.norm(rests, axis=1) > _EXACT**0.5)
    rests = unit(rests[usable])
    alike = np.argwhere(np.triu(np.abs(rests @ rests.T) > 1 - _EXACT, 1))
    return [(a, b) for a, b in usable[alike].tolist() if abs(rows[a] @ rows[b]) < 1 - _EXACT]
