"""Which parts of a flat model CP-SAT needs for a question, and within what bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from arnold_mzn.flat.representation import OPEN, Flat, Ranges, runs
from arnold_mzn.flat.schedule import Schedule

_LEAST_REACH = 2**20
_WIDEST = 2**46
"""CP-SAT refuses a model in which a sum could overflow."""


class Encoding:
    """Splits a flat model into what must hold and definitions to be added on demand.

    A variable without bounds is given a range far beyond every number in the model. A result
    too large for CP-SAT is kept in range, or `for_proofs` is left undefined. `width` replaces
    both limits. Cells that are not among those `given` get definitions too.
    `check` is called every so often, and may raise to end the work.
    """

    def __init__(
        self,
        flat: Flat,
        *,
        for_proofs: bool = False,
        width: int | None = None,
        given: Sequence[int] | None = None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self.flat, self.check = flat, check
        self.width = width or _WIDEST
        self.cells = [int(cell) for cells in flat.cells.values() for cell in cells.flat]
        schedule = Schedule(
            flat, self.cells if given is None else given, width or _reach(flat), check
        )
        self.spans = schedule.spans
        self.definitions = {s.output: s.constraint for s in schedule.steps if s.output is not None}
        checks = [step.constraint for step in schedule.steps if step.output is None]
        self.required = {*checks, *schedule.restricting, *schedule.stuck}
        stuck = (flat.constraints[position] for position in schedule.stuck)
        read = {variable for one in stuck for variable in (*one.inputs, one.result)}
        self.loose = sorted(read - schedule.levels.keys())
        """The variables that are neither given nor defined."""
        if for_proofs:
            wide = [v for v in self.definitions if self.spans[v][1] - self.spans[v][0] > _WIDEST]
            self.required -= {self.definitions.pop(variable) for variable in wide}

    @cached_property
    def cell_set(self) -> set[int]:
        return set(self.cells)

    @cached_property
    def narrowed(self) -> list[int]:
        """The variables with bounds of our own choosing, beyond which solutions may lie."""
        return [
            variable
            for variable, domain in enumerate(self.flat.domains)
            if self._is_cut(variable)
            or (variable not in self.definitions and OPEN in (-domain[0], domain[-1]))
        ]

    @property
    def cuts_declared(self) -> bool:
        """Whether values are left out although no bound is missing."""
        domains = self.flat.domains
        is_open = any(
            OPEN in (-domains[v][0], domains[v][-1])
            for v in self.narrowed
            if v not in self.definitions
        )
        return bool(self.narrowed) and not is_open

    def _is_cut(self, variable: int) -> bool:
        low, high = self.spans[variable]
        return high - low > self.width and max(-low, high) > self.width

    def downstream(self, cells: Sequence[int]) -> tuple[set[int], list[int]]:
        """The variables that change with those cells, and the required constraints on them."""
        moving, pending, touched = set(cells), list(cells), set[int]()
        while pending:
            for position, output in self._readers[pending.pop()]:
                touched.add(position)
                if output is not None and output not in moving:
                    moving.add(output)
                    pending.append(output)
        return moving, sorted(touched & self.required)

    def upstream(self, variable: int) -> list[int]:
        """The variables without a definition that one is computed from."""
        seen, pending = {variable}, [variable]
        for current in pending:
            if current in self.definitions:
                fresh = set(self.flat.constraints[self.definitions[current]].inputs) - seen
                seen |= fresh
                pending += fresh
        return sorted(seen - self.definitions.keys())

    def conjuncts(self, claim: int) -> Sequence[int]:
        """The Booleans of which a claim is the conjunction; itself, if it is none."""
        if claim in self.definitions:
            kind, inputs, _, weights, bound = self.flat.constraints[self.definitions[claim]]
            is_count = kind == "le" and set(weights) == {-1} and bound == -len(inputs)
            if is_count and all(self.spans[variable] == (0, 1) for variable in inputs):
                return inputs
        return (claim,)

    @cached_property
    def _readers(self) -> list[list[tuple[int, int | None]]]:
        outputs = {position: variable for variable, position in self.definitions.items()}
        readers: list[list[tuple[int, int | None]]] = [[] for _ in self.spans]
        for position, constraint in enumerate(self.flat.constraints):
            reader = position, outputs.get(position)
            for variable in (*constraint.inputs, constraint.result):
                readers[variable].append(reader)
        return readers

    def domain(self, variable: int) -> Ranges:
        low, high = self.spans[variable]
        if high - low > self.width:
            low, high = max(low, min(-self.width, high)), min(high, max(self.width, low))
        clipped = [(max(a, low), min(b, high)) for a, b in runs(self.flat.domains[variable])]
        return tuple(end for a, b in clipped if a <= b for end in (a, b)) or (low, high)


def _reach(flat: Flat) -> int:
    ends = [abs(end) for domain in flat.domains for end in (domain[0], domain[-1])]
    ends += [abs(constraint.bound) for constraint in flat.constraints]
    return min(max(_LEAST_REACH, 64 * max(end for end in ends if end < OPEN)), _WIDEST)
