"""From the examples to the rules that they follow."""

from __future__ import annotations

from functools import partial

import numpy as np

from arnold_mzn.learn.candidates import WORK_EACH, Allowance, Found, Suggestion
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples, variable_cells
from arnold_mzn.learn.forking import run_shared
from arnold_mzn.learn.grammar.checking import Checker
from arnold_mzn.learn.grammar.frames import Frame, frames_of
from arnold_mzn.learn.grammar.mining import LEAST_EFFORT, Lead, Mine
from arnold_mzn.learn.grammar.panel import panel_of
from arnold_mzn.learn.grammar.special import SPECIAL_PRODUCTIONS
from arnold_mzn.learn.grammar.terms.data import Data
from arnold_mzn.learn.grammar.terms.stock import Stock, cheapest
from arnold_mzn.learn.grammar.terms.stretches import add_stretches
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.learn.settings import Settings

_MOST_FRAMES = 32
_CHECKED_AT_ONCE = 120
_MOST_WAITING = 2000
_MEASURES = 150
_EFFORT = 30_000
"""How many comparisons the cheapest frame may try. Every other budget follows from a frame's."""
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
    stock = variables.stock
    checker = Checker(examples, settings, allowance, stock.pricer)
    for rule in settings.presumed:
        checker.presume(rule)
    for rule in settings.proposed:
        checker.check(rule)
    clock.report("Searching: global constraints, sequences, and relations between terms")
    frames = [] if clock.is_up() else frames_of(variables)
    mine = Mine(stock, allowance, settings.terms or 4)
    mined = run_shared(
        [
            partial(mine.leads, frame, _effort(frame, frames[0], stock.scale))
            for frame in _within_budget(frames, stock)
        ],
        settings.processes,
        clock,
        common=stock.parts(),
        meanwhile=partial(_check_special, variables, checker, clock),
    )
    clock.is_up()  # another process may have been the one to run out of time
    checker.found.tried += sum(one.tried for one in mined)
    leads = sorted((lead for one in mined for lead in one.leads), key=lambda lead: lead.turn)
    _follow(leads, checker, stock)
    terms = cheapest(stock.terms, lambda term: term.node.is_variable)[
        : int(_MEASURES * stock.scale)
    ]
    checker.found.measures = [term.node for term in terms]
    checker.found.skipped = list(stock.skipped)
    return checker.found


def _check_special(variables: Variables, checker: Checker, clock: Clock) -> None:
    with clock.within(0.3):
        for produce in SPECIAL_PRODUCTIONS:
            for rule in () if clock.is_up() else produce(variables):
                if clock.is_up():
                    break
                checker.check(rule)


def _follow(leads: list[Lead], checker: Checker, stock: Stock) -> None:
    """Check the first ones now, and let the next ones wait."""
    waiting, clock = checker.found.waiting, stock.clock
    spare, spare_later = (n * WORK_EACH * stock.scale for n in (_CHECKED_AT_ONCE, _MOST_WAITING))
    # A large problem has smaller pools, so work is counted against the size of its variables.
    unit = max(3 * variable_cells(stock.examples.instances[-1]) / WORK_EACH, 1)
    for rank, lead in enumerate(leads):
        if len(waiting) >= _MOST_WAITING * stock.scale or clock.is_up():
            break
        check = partial(checker.check, lead.rule, lead.most_evidence, lead.is_fitted)
        work = int(lead.work / unit)
        if rank < _CHECKED_AT_ONCE * stock.scale and work <= spare / 8:
            spare -= work
            check()
        elif work <= WORK_EACH or spare_later > 0:
            waiting.append(Suggestion(lead.rule, lead.bits, work, check))
            spare_later -= 2 * work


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
    return int(max(_EFFORT * scale**frame.is_plain * 2 ** (-extra / _HALVING_BITS), LEAST_EFFORT))
