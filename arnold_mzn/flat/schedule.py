"""Which constraints of a flat model define a variable, in what order, and which only check."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from arnold_mzn.flat.representation import OPEN, TRUE, Constraint, Flat, span_of, sum_span

_STEPS_BETWEEN_CHECKS = 2000


class ScheduleStep(NamedTuple):
    constraint: int
    """Its position in the flat model."""
    output: int | None
    """The variable that it defines: its result, or an input of an equation. None for a check."""
    level: int
    """It reads only what lower levels define."""


class Schedule:
    """Works forward from the `given` variables. FlatZinc's own annotations miss many."""

    def __init__(
        self,
        flat: Flat,
        given: Iterable[int],
        reach: int = OPEN,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._check = check
        self.flat = flat
        self.steps: list[ScheduleStep] = []
        self.levels = dict.fromkeys(given, 0)
        """The level of each variable that is known."""
        self.levels.update((v, 0) for v in range(len(flat.domains)) if flat.is_fixed(v))
        self.spans = [_closed(domain[0], domain[-1], reach) for domain in flat.domains]
        """Bounds on each variable; one that is open and not defined lies within `reach`."""
        self.restricting: set[int] = set()
        """The definitions that some inputs fail, such as by a value outside its domain."""
        self.stuck = self._order()
        """The constraints that read a variable which nothing defines."""

    def _order(self) -> list[int]:
        unknown = []
        readers: dict[int, list[int]] = defaultdict(list)
        for position, constraint in enumerate(self.flat.constraints):
            waiting = {v for v in (*constraint.inputs, constraint.result) if v not in self.levels}
            unknown.append(len(waiting))
            for variable in waiting:
                readers[variable].append(position)
        queue = deque(position for position, count in enumerate(unknown) if count <= 1)
        done = [False] * len(unknown)
        while queue:
            position = queue.popleft()
            step = None if done[position] else self._step(position)
            if step is None:
                continue
            done[position] = True
            if not position % _STEPS_BETWEEN_CHECKS:
                self._check()
            self.steps.append(step)
            for reader in readers[step.output] if step.output is not None else ():
                unknown[reader] -= 1
                if unknown[reader] <= 1:
                    queue.append(reader)
        return [position for position, is_done in enumerate(done) if not is_done]

    def _step(self, position: int) -> ScheduleStep | None:
        constraint, levels = self.flat.constraints[position], self.levels
        missing = [variable for variable in constraint.inputs if variable not in levels]
        level = 1 + max([levels.get(v, 0) for v in (*constraint.inputs, constraint.result)])
        if not missing and constraint.result in levels:
            return ScheduleStep(position, None, level)
        if not missing:
            output, span = constraint.result, span_of(constraint, self.spans)
            is_total = constraint.kind not in ("div", "mod") and self._index_fits(constraint)
        elif constraint.kind == "eq" and constraint.result == TRUE:
            output = missing[0]
            weight, rest = solved_for(constraint, output)
            ends = [
                (constraint.bound - end) // weight
                for end in sum_span(rest.numbers, rest.inputs, self.spans)
            ]
            span, is_total = (min(ends), max(ends)), abs(weight) == 1
        else:
            return None
        domain = self.flat.domains[output]
        if not is_total or len(domain) > 2 or span[0] < domain[0] or span[1] > domain[-1]:
            self.restricting.add(position)
        low, high = max(span[0], domain[0]), min(span[1], domain[-1])
        self.spans[output] = (low, high) if low <= high else self.spans[output]
        levels[output] = level
        return ScheduleStep(position, output, level)

    def _index_fits(self, constraint: Constraint) -> bool:
        if constraint.kind != "element":
            return True
        low, high = self.spans[constraint.inputs[0]]
        return low >= 1 and high < len(constraint.inputs)


def solved_for(equation: Constraint, variable: int) -> tuple[int, Constraint]:
    """The weight of a variable in an equation, and the equation without it."""
    at = equation.inputs.index(variable)
    return equation.numbers[at], equation._replace(
        inputs=equation.inputs[:at] + equation.inputs[at + 1 :],
        numbers=equation.numbers[:at] + equation.numbers[at + 1 :],
    )


def _closed(low: int, high: int, reach: int) -> tuple[int, int]:
    return (-reach if low == -OPEN else low), (reach if high == OPEN else high)
