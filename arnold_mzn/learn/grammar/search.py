"""From the examples to the rules that they follow."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from arnold_mzn.learn.candidates import WORK_EACH, Allowance, Found, Suggestion
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples, variable_cells
from arnold_mzn.learn.grammar.checking import Checker
from arnold_mzn.learn.grammar.frames import Frame, frames_of
from arnold_mzn.learn.grammar.panel import panel_of
from arnold_mzn.learn.grammar.relations.clauses import Clauses
from arnold_mzn.learn.grammar.relations.comparisons import Race
from arnold_mzn.learn.grammar.relations.findings import Finding, Relation, sieved
from arnold_mzn.learn.grammar.relations.literals import Literals, literals_of
from arnold_mzn.learn.grammar.relations.numbers import facets, steps_and_gaps, weighted_cells
from arnold_mzn.learn.grammar.relations.table import CaseTable, Tabulator
from arnold_mzn.learn.grammar.relations.track import Premise
from arnold_mzn.learn.grammar.special import SPECIAL_PRODUCTIONS
from arnold_mzn.learn.grammar.terms.data import Data
from arnold_mzn.learn.grammar.terms.stock import Stock, cheapest
from arnold_mzn.learn.grammar.terms.stretches import add_stretches
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.learn.score.productions import production
from arnold_mzn.learn.settings import Settings
from arnold_mzn.rules.node import Node

_MOST_FRAMES = 32
_CHECKED_AT_ONCE = 120
_MOST_WAITING = 2000
_MEASURES = 150
_EFFORT = 30_000
"""How many comparisons the cheapest frame may try. Every other budget follows from a frame's."""
_LEAST_EFFORT = 1500
_HALVING_BITS = 2.5
"""A frame that is so much dearer gets half the effort."""


def vocabulary_of(examples: Examples, settings: Settings, clock: Clock) -> Variables:
    """All terms. They do not depend on the seed."""
    stock = Stock(
        examples,
        panel_of(examples, np.random.default_rng(0)),
        clock,
        ignored=settings.ignore,
        unordered=settings.unordered,
        most_factors=settings.factors,
    )
    variables = Variables(stock, Data(stock))
    add_stretches(variables)
    return variables


def search(examples: Examples, settings: Settings, allowance: Allowance, clock: Clock) -> Found:
    clock.report("Searching: terms")
    # Under a time limit, terms are of no use unless some time is left to relate them.
    with clock.within(0.4):
        variables = vocabulary_of(examples, settings, clock)
    stock, rng = variables.stock, np.random.default_rng(0)
    checker = Checker(examples, settings, allowance, stock.pricer)
    for rule in settings.presumed:
        checker.presume(rule)
    for rule in settings.proposed:
        checker.check(rule)
    clock.report("Searching: global constraints and sequences")
    with clock.within(0.3):
        for produce in SPECIAL_PRODUCTIONS:
            for rule in () if clock.is_up() else produce(variables):
                if clock.is_up():
                    break
                checker.check(rule)
    clock.report("Searching: relations between terms")
    frames = [] if clock.is_up() else frames_of(variables)
    tabulator = Tabulator(stock, rng)
    findings: list[tuple[float, Finding]] = []
    for frame in _within_budget(frames, stock):
        if clock.is_up():
            break
        effort = _effort(frame, frames[0], stock.scale)
        if table := tabulator.table(frame, effort // 50 + 50):
            miner = _Miner(stock, table, allowance, effort, settings.terms or 4)
            kept = sieved(table, miner.findings(rng), effort // 700 + 10)
            # Each frame's first few of a kind come before any frame's later ones.
            findings += [
                (
                    one.bits
                    + 2 * math.log2(1 + k)
                    - 4 * frame.is_plain
                    - 8 * (one.kind is Relation.EXACT),
                    one,
                )
                for k, one in kept
            ]
            checker.found.tried += miner.tried
    findings.sort(key=lambda pair: pair[0])
    spare, spare_later = (n * WORK_EACH * stock.scale for n in (_CHECKED_AT_ONCE, _MOST_WAITING))
    # A large problem has smaller pools, so work is counted against the size of its variables.
    unit = max(3 * variable_cells(examples.instances[-1]) / WORK_EACH, 1)
    for rank, (_, finding) in enumerate(findings):
        if rank >= _CHECKED_AT_ONCE and clock.is_up():
            break
        rule = finding.build()
        check = partial(checker.check, rule, finding.most_evidence, finding.kind is Relation.FITTED)
        work = int(examples.work(rule) / unit)
        if rank < _CHECKED_AT_ONCE * stock.scale and work <= spare / 8 and not clock.is_up():
            spare -= work
            check()
        elif rule.is_variable and examples.affords(rule) and (work <= WORK_EACH or spare_later > 0):
            checker.found.waiting.append(Suggestion(rule, finding.bits, work, check))
            spare_later -= 2 * work
        if len(checker.found.waiting) >= _MOST_WAITING * stock.scale:
            break
    terms = cheapest(stock.terms, lambda term: term.node.is_variable)[
        : int(_MEASURES * stock.scale)
    ]
    checker.found.measures = [term.node for term in terms]
    checker.found.skipped = list(stock.skipped)
    return checker.found


def _within_budget(frames: list[Frame], stock: Stock) -> list[Frame]:
    """The cheapest. Steps along a wide variable must not crowd out its plain and tied frames."""
    most = int(_MOST_FRAMES * stock.scale)
    tied = [frame for frame in frames[most:] if frame.tie]
    plain = [
        frame
        for frame in frames[most:]
        if frame.is_plain and not frame.tie and not any(index.copy for index in frame.indices)
    ]
    for frame in plain[most // 3 :]:
        sets = " and ".join(index.set.name for index in frame.indices)
        stock.skipped[f"rules for each {sets}" if sets else "rules on whole plans"] = None
    return [*frames[:most], *tied[: most // 3], *plain[: most // 3]]


def _effort(frame: Frame, cheapest: Frame, scale: float) -> int:
    # A plain frame holds most rules, however dear its terms are.
    extra = (frame.bits - cheapest.bits) / 3 if frame.is_plain else frame.bits - cheapest.bits + 2
    return int(max(_EFFORT * scale**frame.is_plain * 2 ** (-extra / _HALVING_BITS), _LEAST_EFFORT))


class _Miner:
    def __init__(
        self, stock: Stock, table: CaseTable, allowance: Allowance, effort: int, most_terms: int
    ) -> None:
        self._stock, self._table, self._allowance = stock, table, allowance
        self._effort, self._most_terms = effort, most_terms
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
        if (table.is_amount & ~table.is_flag).any():
            cheap = table.only(np.flatnonzero(~table.is_flag)[: effort // 400 + 30])
            spent: Counter[bool] = Counter()
            for cases, premise in self._premises(literals, effort // 6000 + 1):
                spent[premise.is_variable] += 1
                share = max(effort // (3 * spent[premise.is_variable]), _LEAST_EFFORT)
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
