"""Rules and terms that a settled theory gains on other evidence than a better plan."""

from __future__ import annotations

import math

import numpy as np

from arnold_mzn.learn.objective.arena import Arena
from arnold_mzn.learn.objective.choosing import LEAST_SAVING, MOST_RULES, MOST_TERMS
from arnold_mzn.learn.objective.scoring import Ledger, Theory
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.scope import Scope

_MET_BITS, _MOST_MET = 10.0, 3
"""For a past plan that meets an unused parameter exactly. Further such plans add less."""
_CELLS_OF_A_MOVE, _LEAST_CELLS, _MOST_MOVES = 8, 40, 12


def with_declared_limits(arena: Arena, ledger: Ledger, theory: Theory) -> Theory:
    """A limit that the data declare may never have stood in a better plan's way. It is kept on
    ordinary near misses, and on the examples' going right up to it."""
    coincidence = np.zeros(len(arena.rules))
    scopes = [Scope.of_examples(contest.instance) for contest in arena.contests]
    for row in np.flatnonzero(arena.is_exact & ledger.uses_anew(theory)).tolist():
        candidate = arena.rules[row]
        if {candidate.bound} == candidate.parameters and not candidate.rule.right.is_variable:
            met = sum((candidate.rule.difference(scope) == 0).any() for scope in scopes)
            coincidence[row] = _MET_BITS * math.sqrt(min(met, _MOST_MET))
    while True:
        saved = ledger.bits_saved(theory, np.ones(len(arena.owners)))
        net = saved + coincidence - ledger.rule_prices(theory)
        net[~(arena.is_exact & ledger.uses_anew(theory) & (saved > LEAST_SAVING))] = 0
        if net.max(initial=0) <= 0:
            return theory
        theory = ledger.with_rule(theory, int(np.round(net, 3).argmax()))


def with_rules_among_ties(arena: Arena, ledger: Ledger, theory: Theory, cells: int) -> Theory:
    """A plan of many `cells` has many parts, of which a near miss changes one. So a rule that
    refuses a small share of the equally good near misses refuses most equally good plans."""
    is_as_good = ledger.cost_changes(theory) <= 0
    while cells >= _LEAST_CELLS and len(theory.rules) < MOST_RULES and len(arena.rules):
        columns = np.flatnonzero(is_as_good & ledger.allowed(theory.rules))
        counts = arena.refused.take(columns, axis=1).sum(axis=1)
        evidence = _evidence_among_ties(arena, counts, len(columns), cells) * arena.is_exact
        net = np.round(evidence - ledger.rule_lengths, 3)
        if net.max() <= 0:
            break
        theory = ledger.with_rule(theory, int(net.argmax()))
    return theory


def term_among_ties(arena: Arena, ledger: Ledger, theory: Theory, cells: int) -> int | None:
    """Likewise a term by which some equally good rivals are worse, and none is better."""
    if not arena.terms or len(theory.terms) >= MOST_TERMS:
        return None
    ties = (ledger.cost_changes(theory) == 0) & ledger.allowed(theory.rules)
    changes = arena.changes[:, ties]
    above, below = (changes > 0).sum(axis=1), (changes < 0).sum(axis=1)
    counts = (above + below) * ((above == 0) | (below == 0)) * arena.values.any(axis=1)
    net = _evidence_among_ties(arena, counts, ties.sum(), cells) - ledger.term_prices(theory)
    net[list(theory.terms)] = 0
    return int(np.round(net, 3).argmax()) if net.max() > 0 else None


def _evidence_among_ties(arena: Arena, counts: Array, ties: int, cells: int) -> Array:
    parts = min(cells / _CELLS_OF_A_MOVE, _MOST_MOVES)
    contests = len(arena.contests)
    shares = np.maximum(counts - np.sqrt(counts), 0) / (ties + contests)
    return np.asarray(-np.log2(1 - shares) * parts * contests)
