"""The plan whose verdict is hardest to foresee, and so tells candidates apart best."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arnold_mzn.learn.asking.beliefs import Beliefs, Worlds
from arnold_mzn.learn.asking.guidance import refusals
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.contrast.walk import Walker
from arnold_mzn.learn.evidence.cells import pool_changes
from arnold_mzn.problem.instances import Array, Assignment, Instance, Problem
from arnold_mzn.rules.claims import as_testable_claims
from arnold_mzn.solvers.draws import Drawer
from arnold_mzn.solvers.driver.program import MiniZincError
from arnold_mzn.solvers.premises import batch_of

_LEAST_BITS = 0.12
"""A question that is expected to tell less is not worth the user's time."""
_GOOD_BITS = 0.6
_BITS_PER_DOUBLING = 0.03
"""Of the cells that were changed: a plan must be easy to judge."""
_MOST_FOR_SOLVER = 4
_MOST_RULES_SHOWN = 4
_SHORTLIST = 12
_MOST_STRICTNESS = 2.5


@dataclass(frozen=True, eq=False)
class Probe:
    plan: Instance
    """Its one example is the plan, under the origin of the example that it was made from."""
    example: Assignment
    broken: tuple[Candidate, ...]
    """The likeliest of the doubtful rules that it breaks."""
    bits: float
    """How much its verdict is expected to tell."""


class Prober:
    """Looks among the near misses, and has CP-SAT draw for rules that none of those tests."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tried: set[object] = set()

    def best(
        self,
        beliefs: Beliefs,
        fixed: Sequence[Candidate],
        asked: Sequence[Instance],
        answers: Sequence[bool],
    ) -> Probe | None:
        """`answers` say whether the user accepted each plan so far."""
        noes = (1 + answers.count(False)) / (1 + answers.count(True))
        worlds = replace(beliefs.worlds(), strictness=min(max(noes, 1.0), _MOST_STRICTNESS))

        def is_fit(probe: Probe) -> bool:
            is_new = not any(_is_same(probe.plan, earlier) for earlier in asked)
            return is_new and probe.bits >= _LEAST_BITS

        best = next(filter(is_fit, self._among_misses(beliefs, worlds, fixed)), None)
        if best is None or best.bits < _GOOD_BITS:
            for probe in filter(is_fit, self._by_solver(beliefs, worlds)):
                best = probe if best is None or probe.bits > best.bits else best
        return best

    def _among_misses(
        self, beliefs: Beliefs, worlds: Worlds, fixed: Sequence[Candidate]
    ) -> Iterator[Probe]:
        verdicts = beliefs.verdicts
        places = [(pool, column) for pool in verdicts.pools for column in range(pool.scope.size)]
        changed = np.concatenate([pool_changes(pool) for pool in verdicts.pools])
        merit = worlds.information(verdicts.refused) - _BITS_PER_DOUBLING * np.log2(1 + changed)
        settled = verdicts.refused[[verdicts.row[candidate] for candidate in fixed]].any(axis=0)
        merit[settled | (changed == 0)] = -np.inf
        for best in np.argsort(-np.round(merit, 6), kind="stable")[:_SHORTLIST]:
            if np.isfinite(merit[best]):
                pool, column = places[best]
                plan = {name: values[..., column] for name, values in pool.scope.batch.items()}
                refused = verdicts.refused[:, best]
                yield from _probe(beliefs, worlds, pool.walker, pool.origins[column], plan, refused)

    def _by_solver(self, beliefs: Beliefs, worlds: Worlds) -> Iterator[Probe]:
        verdicts, chosen = beliefs.verdicts, beliefs.chosen
        untested = verdicts.refused[:, verdicts.allowed_by(chosen).any(axis=0)].sum(axis=1) == 0
        missing = [verdicts.candidates[row] for row in np.argsort(verdicts.bits, kind="stable")]
        missing = [c for c in missing if c not in chosen and untested[verdicts.row[c]]]
        doubted = [c for c in (*beliefs.idle(), *missing) if c.rule not in self._tried]
        doubted = doubted[:_MOST_FOR_SOLVER]
        if not doubted:
            return
        walker, problem = verdicts.pools[0].walker, self._problem
        listed = list(dict.fromkeys((*chosen, *doubted)))
        claims, preamble = as_testable_claims(problem, [candidate.rule for candidate in listed])
        self._tried.update(candidate.rule for candidate in doubted)
        try:
            drawer = Drawer(problem.source, walker.instance, problem.variables, claims, preamble)
        except MiniZincError:  # it can impose some constraints that it cannot negate
            return
        origin = int(walker.origins[0])
        for candidate in doubted:
            holding = [k for k, other in enumerate(chosen) if other is not candidate]
            example, breaking = walker.instance.example(origin), [listed.index(candidate)]
            plan = drawer.nearest(example, holding=holding, breaking=breaking)
            if plan is not None:
                refused = refusals(verdicts.candidates, [_with_plan(walker, origin, plan)])[:, 0]
                for probe in _probe(beliefs, worlds, walker, origin, plan, refused):
                    broken = tuple(dict.fromkeys((candidate, *probe.broken)))[:_MOST_RULES_SHOWN]
                    yield replace(probe, broken=broken, bits=max(probe.bits, _GOOD_BITS / 2))


def _probe(
    beliefs: Beliefs,
    worlds: Worlds,
    walker: Walker,
    origin: int,
    values: Assignment,
    refused: Array,
) -> Iterator[Probe]:
    """Nothing if the expert's constraints refuse the plan."""
    plan = _with_plan(walker, origin, values)
    if walker.premises.decide(batch_of(plan))[0]:
        rows = worlds.likeliest(refused)[:_MOST_RULES_SHOWN]
        broken = tuple(beliefs.verdicts.candidates[row] for row in rows)
        bits = float(worlds.information(refused[:, None])[0])
        yield Probe(plan, walker.instance.example(origin), broken, bits)


def _with_plan(walker: Walker, origin: int, plan: Assignment) -> Instance:
    single = walker.instance.only([origin])
    examples = {
        name: np.asarray(plan[name], dtype=values.dtype).reshape(values.shape)
        for name, values in single.examples.items()
    }
    return replace(single, examples=examples)


def _is_same(plan: Instance, other: Instance) -> bool:
    pairs = ((values, other.examples[name]) for name, values in plan.examples.items())
    return plan.data == other.data and all(np.array_equal(*pair) for pair in pairs)
