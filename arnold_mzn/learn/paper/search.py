"""The paper's Algorithm 1: refine each candidate that holds, and give up those that do not."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.learn.paper.judging import Judge, chunks
from arnold_mzn.learn.paper.language import Language, language_of
from arnold_mzn.learn.paper.refinement import Refinement
from arnold_mzn.learn.paper.spelling import distinct, proper, rules_of
from arnold_mzn.problem.instances import Array, Problem
from arnold_mzn.rules.rule import Rule

_DEEPEST = 8
MOST_HOLDING = 1_000_000
"""The search stops when so many candidates hold."""
_KEPT_WHEN_CUT_SHORT = 2_000


class PaperResult(NamedTuple):
    rules: list[Rule]
    """Shortest first. Each holds in every example, even if the search was cut short."""
    candidates: int
    cut_short: bool
    """Whether the search stopped early, for time or for room. It then keeps the shortest rules."""
    notices: tuple[str, ...] = ()
    """What was skipped for size, for the user to see."""


class Strategy(NamedTuple):
    """The paper's two savings. Neither changes the result; they are turned off to measure them."""

    pruning: bool = True
    ordering: bool = True


def search_paper(
    problem: Problem,
    terms: int,
    factors: int,
    *,
    deadline: float | None = None,
    threads: int = 1,
    strategy: Strategy | None = None,
) -> PaperResult:
    """Every rule of up to `terms` terms of `factors` factors that all examples follow.

    `deadline` is on the `time.monotonic` clock.
    """
    if max(terms, factors) > _DEEPEST:
        raise ArnoldError(
            f"the paper's language takes at most {_DEEPEST} terms of {_DEEPEST} factors"
        )
    language = language_of(problem, factors)
    if not language.instances or not problem.variables:
        return PaperResult([], 0, False)
    judges = (Judge(language, scopes, terms + 1, threads) for scopes in chunks(language))
    search = _Search(language, terms, strategy or Strategy(), deadline)
    rows = search.run(next(judges))
    # A candidate that the first examples refute stays refuted, so the rest need only filter.
    for judge in judges:
        rows = search.affordable(rows)
        rows = rows[judge.holds(rows)]
    rules = rules_of(language, search.affordable(rows))
    return PaperResult(rules, search.candidates, search.cut_short, search.notices)


class _Search:
    def __init__(
        self, language: Language, places: int, strategy: Strategy, deadline: float | None
    ) -> None:
        self._language = language
        self._places = places
        self._strategy = strategy
        self._deadline = deadline
        self._found = [np.empty((0, places + 1), dtype=np.int32)]
        self._holding = 0
        self.candidates = 0
        self.cut_short = False
        self.notices = language.notices

    def run(self, judge: Judge) -> Array:
        """The distinct rows that hold for this judge, shortest first."""
        self._walk(judge, self._places)
        if self.cut_short and self._places > 1:
            # The walk starts from the longest sums, and the short rules are the ones to have.
            self._walk(judge, 1, stoppable=False)
        return distinct(self._language, np.concatenate(self._found))

    def affordable(self, rows: Array) -> Array:
        """All the rows, or once time is up, as many as can be finished at once."""
        if len(rows) > _KEPT_WHEN_CUT_SHORT and self._must_stop():
            return rows[:_KEPT_WHEN_CUT_SHORT]
        return rows

    def _walk(self, judge: Judge, places: int, *, stoppable: bool = True) -> None:
        refinement = Refinement(self._language, places, ordered=self._strategy.ordering)
        pending: list[Iterator[Array]] = [refinement.most_general()]
        while pending:
            batch = next(pending[-1], None)
            if batch is None:
                pending.pop()
                continue
            if stoppable and self._must_stop():
                return
            rows = refinement.as_terms(batch)
            holds = judge.holds(rows)
            self.candidates += len(batch)
            self._record(rows.compress(holds, axis=0))
            parents = batch.compress(holds, axis=0) if self._strategy.pruning else batch
            pending.append(refinement.refine(parents))

    def _record(self, rows: Array) -> None:
        rows = proper(self._language, rows)
        if missing := self._places + 1 - rows.shape[1]:
            rows = np.pad(rows, ((0, 0), (missing, 0)))
        self._found.append(rows)
        self._holding += len(rows)

    def _must_stop(self) -> bool:
        if self._holding > MOST_HOLDING and not self.cut_short:
            self.cut_short = True
            self.notices += (
                f"the rest of the search, once {MOST_HOLDING:,} candidates held "
                "(ask for fewer terms or factors)",
            )
        if self._deadline is not None and time.monotonic() > self._deadline:
            self.cut_short = True
        return self.cut_short
