"""The rules that one frame suggests."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.grammar.frames import Frame
from arnold_mzn.learn.grammar.relations.clauses import Clauses
from arnold_mzn.learn.grammar.relations.comparisons import Race
from arnold_mzn.learn.grammar.relations.findings import Finding, Relation, sieved
from arnold_mzn.learn.grammar.relations.literals import Literals, literals_of
from arnold_mzn.learn.grammar.relations.numbers import facets, steps_and_gaps, weighted_cells
from arnold_mzn.learn.grammar.relations.table import CaseTable, Tabulator
from arnold_mzn.learn.grammar.relations.track import Premise
from arnold_mzn.learn.grammar.terms.stock import Stock
from arnold_mzn.learn.score.productions import production
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule

LEAST_EFFORT = 1500
_EFFORT_FOR_PREMISES = 4000
"""In a frame with less, a bound under a premise is too long to earn its price."""


class Lead(NamedTuple):
    """A rule that holds in a sample of the cases."""

    turn: float
    """Those with the least are checked first."""
    rule: Rule
    bits: float
    most_evidence: float
    is_fitted: bool
    work: int
    """Cells computed for each plan."""


class Mined(NamedTuple):
    leads: list[Lead]
    tried: int


class Mine:
    def __init__(self, stock: Stock, allowance: Allowance, most_terms: int) -> None:
        self.stock, self.allowance, self.most_terms = stock, allowance, most_terms
        self._tabulator = Tabulator(stock)

    def leads(self, frame: Frame, effort: int) -> Mined:
        """They do not depend on which frames came before."""
        examples, rng = self.stock.examples, np.random.default_rng(0)
        if self.stock.clock.is_up():
            return Mined([], 0)
        if not (table := self._tabulator.table(frame, effort // 50 + 50, rng)):
            return Mined([], 0)
        miner, leads = _Miner(self, table, effort), []
        for rank, one in sieved(table, miner.findings(rng), effort // 700 + 10):
            rule = one.build()
            if rule.is_variable and examples.affords(rule):
                # Each frame's first few of a kind come before any frame's later ones.
                turn = one.bits + 2 * math.log2(1 + rank)
                turn -= 4 * frame.is_plain + 8 * (one.kind is Relation.EXACT)
                bits, most = float(one.bits), float(one.most_evidence)
                is_fitted = one.kind is Relation.FITTED
                leads.append(Lead(float(turn), rule, bits, most, is_fitted, examples.work(rule)))
        return Mined(leads, miner.tried)


class _Miner:
    def __init__(self, mine: Mine, table: CaseTable, effort: int) -> None:
        self._stock, self._table, self._allowance = mine.stock, table, mine.allowance
        self._effort, self._most_terms = effort, mine.most_terms
        self.tried = 0

    def findings(self, rng: np.random.Generator) -> Iterator[Finding]:
        table, effort = self._table, self._effort
        is_of_scalars = not table.frame.indices and self._most_terms > 1
        yield from self._race(table, effort, Premise(), is_of_scalars)
        yield from steps_and_gaps(table)
        if is_of_scalars:
            yield from facets(table, rng)
        literals = literals_of(self._stock, table, effort // 400 + 70)
        clauses = Clauses(table, literals, self._allowance)
        yield from clauses.findings(effort // 200 + 40, effort // 2000 + 48)
        self.tried += clauses.tried
        is_worth_premises = table.frame.is_plain or effort >= _EFFORT_FOR_PREMISES
        if is_worth_premises and (table.is_amount & ~table.is_flag).any():
            cheap = table.only(np.flatnonzero(~table.is_flag)[: effort // 400 + 30])
            spent: Counter[bool] = Counter()
            for cases, premise in self._premises(literals, effort // 6000 + 1):
                spent[premise.is_variable] += 1
                share = max(effort // (3 * spent[premise.is_variable]), LEAST_EFFORT)
                premise = replace(premise, others=cheap.examples.compress(~cases[: table.shown], 1))
                yield from self._race(cheap.where(cases), share, premise, False)

    def _race(
        self, table: CaseTable, effort: int, premise: Premise, is_of_scalars: bool
    ) -> Iterator[Finding]:
        race = Race(table, self._allowance, effort, self._most_terms, premise)
        yield from race.findings(weighted_cells(table) if is_of_scalars else None)
        self.tried += race.track.tried

    def _premises(self, literals: Literals, most: int) -> Iterator[tuple[np.ndarray, Premise]]:
        """The cheapest conditions on data, the cheapest on variables, and a flag at two places."""
        table = self._table
        true = literals.false[np.arange(len(literals.bits)) ^ 1]
        counts = true[:, : table.shown].sum(axis=1)
        rows = np.flatnonzero((counts * table.weight >= 8) & (counts > 2) & (counts < table.shown))
        is_whole = literals.marks[rows] == table.frame.marks
        given, moving = rows[~literals.is_variable[rows]], rows[literals.is_variable[rows]]
        given = given[
            np.argsort(
                literals.bits[given] - 4 * is_whole[~literals.is_variable[rows]], kind="stable"
            )
        ]
        flags = moving[literals.is_flag[moving]]
        groups = [[row] for row in (*given[:most], *flags[: most * table.frame.is_plain])]
        twins = [
            [a, b]
            for k, a in enumerate(moving[:24].tolist())
            for b in moving[k + 1 : 24].tolist()
            if literals.terms[a] == literals.terms[b] and a % 2 == b % 2 == 0
            if literals.marks[a] | literals.marks[b] == table.frame.marks != literals.marks[a]
        ]
        for group in (*groups, *twins[:2]):
            cases = true[group].all(axis=0)
            if cases[: table.shown].any():
                bits = literals.bits[group[0]] + production("generators", "guarded")
                marks = int(np.bitwise_or.reduce(literals.marks[group]))
                build = partial(_nodes, literals, group)
                yield (
                    cases,
                    Premise(
                        build, bits, marks, bool(literals.is_variable[group[0]]), (str(group),)
                    ),
                )


def _nodes(literals: Literals, rows: list[int]) -> list[Node]:
    return [literals.node(row) for row in rows]
