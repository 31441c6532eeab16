"""CP-SAT as a solver of whole tasks."""

from __future__ import annotations

import math
import os
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from arnold_mzn.flat.representation import OPEN, TRUE, Flat
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.solvers.backends.neighbourhoods import Neighbourhoods
from arnold_mzn.solvers.backends.protocol import Events, Proved, SolverError, SolverOptions, Wanted
from arnold_mzn.solvers.cpsat.calls import LIGHT, LINEAR, QUICK, Reply
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import Cutoff
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.task import End, Solved, Task
from arnold_mzn.solvers.worker import client

CP_SAT = "cp-sat"
# These take turns, so that the answer does not depend on the number of threads.
_PORTFOLIO = (
    "interleave_search:true interleave_batch_size:4 "
    'subsolvers:["default_lp","quick_restart_no_lp","max_lp","core"]'
)
_LEAN = f'{QUICK} interleave_search:true interleave_batch_size:2 subsolvers:["max_lp"]'
"""Each strategy holds a copy of the model."""
_BY_CORES = f"{LINEAR} optimize_with_core:true"
_JUMPING = f"{QUICK} use_ls_only:true stop_after_first_solution:true"
"""Local search, which finds a first solution of a large, loose model soonest."""
_LARGE = 8000
"""With more variables, loading the model takes longer than a short try."""
_JUMPING_EFFORT = 10.0
_OPENING_EFFORT = 0.5
_SPREADING_EFFORT = 0.2
_MOST_TO_SPREAD_FROM = 40
_MOST_ONE_BY_ONE = 10
_WIDTHS = (2**61, 2**58, 2**54, 2**50, 2**46, 2**40, 2**31)
"""Tried in turn for a model with huge or missing bounds, until no sum can overflow."""

_Search = Generator[Solved | Proved, None, Reply]


class _NoStartError(Exception):
    """The short tries have found no solution."""


class CpSatBackend:
    """Flattens a task once, to answer many questions about it."""

    name = CP_SAT
    title = "CP-SAT"

    def __init__(self, task: Task, options: SolverOptions) -> None:
        self._task, self._options = task, options
        self._sign = -1 if task.goal == "maximize" else 1
        self._is_widened = self._has_yielded = False

    def takes_task(self) -> bool:
        return not self._flat.left_out

    def run(self, wanted: Wanted) -> Events:
        if not self.takes_task():
            raise SolverError("CP-SAT cannot take this model, which has float variables or powers")
        try:
            end, best = yield from self._answer(wanted)
            is_doubtful = end is End.STALLED or (end is End.COMPLETE and self._encoding.narrowed)
            if is_doubtful and self._widen():
                end, best = yield from self._answer(replace(wanted, start=best or wanted.start))
        except _NoStartError:
            yield End.STALLED
            return
        except client.CrashError as error:
            raise SolverError(f"CP-SAT crashed: {error}") from None
        if end is End.STALLED:
            raise SolverError("The numbers of this model are too large for CP-SAT")
        yield end

    @cached_property
    def _flat(self) -> Flat:
        task, layout = self._task, self._task.layout
        client.warm_up()
        ending = f"solve {task.annotations}\nsatisfy;" if task.has_warm_start else ""
        return flatten_instance(
            task.source,
            layout.instance,
            [tensor for tensor in layout.variables if tensor.kind is not Kind.FLOAT],
            preamble=f"{layout.declaration()}\n{task.extra}\n{ending}",
            objective=task.objective,
            without=task.without,
            library="whole",
            cutoff=self._options.cutoff,
        )

    @cached_property
    def _decided(self) -> list[int]:
        layout = self._task.layout
        return list(map(int, layout.pack(self._flat.cells)[layout.decisions]))

    @cached_property
    def _encoding(self) -> Encoding:
        return Encoding(self._flat, given=self._decided, check=self._options.cutoff.check)

    @cached_property
    def _base(self) -> Query:
        query = Query.whole(self._encoding)
        query.numbers([TRUE, *self._flat.start, *(self._flat.objective or ())[:1]])
        return query

    @cached_property
    def _cells(self) -> Array:
        """Floats follow from the others here, and have no number of their own."""
        cells = self._task.layout.pack(self._flat.cells)
        return np.array(self._base.numbers(cells), dtype=np.intp)

    def _widen(self) -> bool:
        """What holds within bounds of our own choosing is no proof: ask again within the widest."""
        if self._is_widened:
            return False
        self._is_widened, cutoff = True, self._options.cutoff
        for width in _WIDTHS:
            self._encoding = Encoding(
                self._flat, width=width, given=self._decided, check=cutoff.check
            )
            vars(self).pop("_base", None)
            vars(self).pop("_cells", None)
            if not self._base.solve(effort=0.0, cutoff=cutoff, settings=QUICK).is_too_large:
                break
        return True

    def _answer(
        self, wanted: Wanted
    ) -> Generator[Solved | Proved, None, tuple[End, Solved | None]]:
        count = wanted.count or math.inf
        if not self._task.objective and not wanted.scattered and count > _MOST_ONE_BY_ONE:
            reply = yield from self._every(wanted)
            return self._end(reply), None
        search = self._far_from if wanted.scattered else self._best
        reply = yield from search(wanted)
        if reply.values is not None and not self._task.objective:
            return End.STOPPED, None  # the caller asks again for the next
        return self._end(reply), None if reply.values is None else self._solved(reply.values)

    def _end(self, reply: Reply) -> End:
        if reply.is_too_large:
            return End.STALLED
        if not reply.is_proved:
            return End.STOPPED
        if self._encoding.cuts_declared:
            return End.STALLED
        if self._is_widened and reply.values is not None:
            open_ended = self._base.read(reply.values, np.array(self._encoding.narrowed, np.intp))
            if (np.abs(open_ended) >= self._encoding.width // 2).any():
                return End.STOPPED  # as good as our bounds allow
        return End.COMPLETE

    def _best(self, wanted: Wanted) -> _Search:
        query = self._avoiding(wanted.avoid, wanted.gap)
        hint = wanted.start.vector if wanted.start else self._task.hint
        if hint is not None:
            decisions = self._task.layout.decisions
            query.hint(self._cells[decisions].tolist(), hint[decisions])
        elif self._flat.start:
            query.hint(query.numbers(self._flat.start), self._flat.start.values())
        if self._flat.objective:
            query.minimize({query.numbers(self._flat.objective[:1])[0]: self._sign})
        return (yield from self._solve(query, self._options.seed, wanted))

    def _far_from(self, wanted: Wanted) -> _Search:
        """A new solution, as far from the nearest one to avoid as a little search gets."""
        avoid = wanted.avoid
        query = self._avoiding(avoid, 1)
        seed = self._options.seed + len(avoid)
        numbers = self._cells[self._task.layout.decisions].tolist()
        query.hint(numbers, query.random_point(numbers, np.random.default_rng(seed)))
        first = _last_of(self._solve(query, seed, wanted))
        if first.values is None:
            return first
        values = first.values
        if avoid:
            distance = query.new((1, len(numbers)))
            for vector in avoid[-_MOST_TO_SPREAD_FROM:]:
                _at_least(query, self._differences(query, vector), 0, distance)
            query.minimize({distance: -1})
            query.hint(range(len(values)), values)
            better = query.solve(
                effort=_SPREADING_EFFORT, cutoff=wanted.cutoff, seed=seed, settings=LIGHT
            )
            values = values if better.values is None else better.values
        yield self._solved(values)
        return first

    def _every(self, wanted: Wanted) -> _Search:
        """All other solutions, perhaps with repeats."""
        query, last = self._avoiding(wanted.avoid, 1), Reply()
        settings, seen = "enumerate_all_solutions:true", set()
        with closing(query.follow(None, wanted.cutoff, self._options.seed, settings)) as replies:
            for last in replies:
                if last.values is not None:
                    yield (found := self._solved(last.values))
                    seen.add(self._task.layout.key(found) if wanted.count else None)
                if len(seen) == wanted.count:
                    return Reply()
        return last

    def _solve(self, query: Query, seed: int, wanted: Wanted) -> _Search:
        """Short tries, which settle most questions; a part at a time; then many strategies."""
        is_large = len(self._flat.domains) > _LARGE
        threads = self._options.threads or min(os.cpu_count() or 1, 4)
        portfolio = f"{_LEAN if is_large else _PORTFOLIO} num_workers:{threads}"
        openings = [(LIGHT, _OPENING_EFFORT), (_BY_CORES, 2 * _OPENING_EFFORT)]
        if self._flat.start and not self._task.objective:  # presolve may drop the user's start
            openings[0] = f"{LIGHT} cp_model_presolve:false", _OPENING_EFFORT
        elif is_large and self._task.hint is None:
            openings = []
        attempt = partial(self._attempt, query, seed, wanted.cutoff)
        best = Reply()
        for settings, effort in openings:
            best = yield from attempt(best, settings, effort)
        if best.values is None:
            best = yield from attempt(best, _JUMPING, _OPENING_EFFORT + is_large * _JUMPING_EFFORT)
        if best.values is None and not best.is_final and self._yields_to_annotations(wanted):
            raise _NoStartError
        if best.values is None:
            best = yield from attempt(best, f"{portfolio} stop_after_first_solution:true", None)
        effort = wanted.effort or math.inf
        if best.values is not None and not best.is_final and not wanted.avoid:
            parts = Neighbourhoods(self._task.layout, self._encoding, self._sign, seed)
            if parts.is_suitable:
                best = yield from self._by_parts(parts, best, effort, wanted.cutoff)
                effort -= parts.effort
        if best.values is None or effort <= 0:
            return best
        return (yield from attempt(best, portfolio, None if math.isinf(effort) else effort))

    def _attempt(
        self,
        query: Query,
        seed: int,
        cutoff: Cutoff,
        best: Reply,
        settings: str,
        effort: float | None,
    ) -> _Search:
        """Returns the better of `best` and what it finds from there."""
        if best.is_final:
            return best
        if best.values is not None:
            query.hint(range(len(best.values)), best.values)
        with closing(query.follow(effort, cutoff, seed, settings)) as replies:
            for reply in replies:
                if reply.bound is not None and self._is_sound(reply.bound):
                    yield Proved(self._objective(self._sign * round(reply.bound)))
                if reply.values is not None and self._cost(reply) < self._cost(best):
                    best = reply
                    yield self._solved(reply.values)
                if reply.is_final:
                    return reply
        return best

    def _by_parts(
        self, parts: Neighbourhoods, best: Reply, effort: float, cutoff: Cutoff
    ) -> _Search:
        assert best.values is not None
        numbers = self._base.moving()
        variables, places = np.array(list(numbers)), np.array(list(numbers.values()))
        whole = np.zeros(len(self._flat.domains), dtype=np.int64)
        whole[variables] = best.values[places]
        values = whole.tolist()
        found = best.values
        for _ in parts.improve(values, effort, cutoff):
            found = found.copy()
            found[places] = np.array(values)[variables]
            yield self._solved(found)
        return Reply(self._base.completed(found))

    def _cost(self, reply: Reply) -> float:
        return math.inf if reply.values is None else self._task.cost(self._solved(reply.values))

    def _yields_to_annotations(self, wanted: Wanted) -> bool:
        """The user's own search may find a first solution where our short tries have not."""
        is_due = wanted.may_stall and bool(self._task.annotations) and not self._has_yielded
        self._has_yielded = True
        return is_due and bool(self._task.objective) and not wanted.cutoff.is_up()

    def _is_sound(self, bound: float) -> bool:
        return bool(self._flat.objective) and math.isfinite(bound) and not self._encoding.narrowed

    def _avoiding(self, avoid: Sequence[Array], gap: int) -> Query:
        query = self._base.copy()
        for vector in avoid:
            _at_least(query, self._differences(query, vector), gap)
        return query

    def _differences(self, query: Query, vector: Array) -> list[int]:
        decisions = self._task.layout.decisions
        equal = map(query.equals, self._cells[decisions].tolist(), vector[decisions].tolist())
        return [~literal for literal in equal]

    def _objective(self, value: int) -> int | float:
        scale = self._flat.objective[1] if self._flat.objective else 1
        return value if scale == 1 else value / scale

    def _solved(self, values: Array) -> Solved:
        if self._flat.objective is None:
            return Solved(values[self._cells])
        (number,) = self._base.numbers(self._flat.objective[:1])
        return Solved(values[self._cells], self._objective(int(values[number])))


def _last_of(search: _Search) -> Reply:
    try:
        while True:
            next(search)
    except StopIteration as stop:
        reply: Reply = stop.value
        return reply


def _at_least(query: Query, literals: list[int], least: int, more: int | None = None) -> None:
    """That many of the literals hold, plus the value of the variable `more`."""
    weights = [1 if literal >= 0 else -1 for literal in literals]
    numbers = [max(literal, ~literal) for literal in literals]
    least -= weights.count(-1)
    if more is not None:
        weights, numbers = [*weights, -1], [*numbers, more]
    query.linear(weights, numbers, (least, OPEN))
