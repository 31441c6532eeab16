"""A rule that the examples follow, with its length and where they do not."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.definitions import Definition, definition_in
from arnold_mzn.learn.score.coincidences import Coincidence
from arnold_mzn.learn.score.prices import ordered_axes
from arnold_mzn.learn.score.productions import core
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.rules.arithmetic import Linear
from arnold_mzn.rules.leaves import Number, tensors_of
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Extremum

FEW_EXAMPLES = 5
WORK_EACH = 4000
"""Where candidates compute more cells than this on average, fewer are weighed at a time."""
_NO_COINCIDENCE = Coincidence()
_SLIP_BITS = 14.0
"""Unless the user says that the examples have faults, each is so unlikely."""


@dataclass(eq=False)
class Candidate:
    """Never changed, but not frozen: a search makes very many, and that would slow it."""

    rule: Rule
    bits: float
    """Its length."""
    broken_examples: int = 0
    broken_cells: int = 0
    exception_bits: float = 0.0
    """What it takes to point at those."""
    most_evidence: float = math.inf
    """What the examples alone allow it, whatever the contrast plans say."""
    parameters: frozenset[str] = frozenset()
    """Those that it uses and the model does not, and such variables as have a definition."""
    coincidence: Coincidence = _NO_COINCIDENCE
    """How closely the examples go up to its bound, if that is such a parameter."""
    bound: str = ""
    """The name of that bound."""
    is_presumed: bool = False
    is_fitted: bool = False
    """Whether a number in it was read off the examples."""

    @cached
    def variables(self) -> frozenset[str]:
        return frozenset(tensors_of(self.rule, variable=True))

    @cached
    def data(self) -> frozenset[str]:
        return frozenset(tensors_of(self.rule, variable=False))

    @cached
    def is_equality(self) -> bool:
        """That a flag is down is none, nor that the greatest or least cell is some number: they are
        no more unlikely than a bound."""
        left, right = self.rule.left, self.rule.right
        is_likely = left.limits == (0, 1) or isinstance(core(left), Extremum)
        return self.rule.op == "=" and not (is_likely and isinstance(right, Number))

    @cached
    def ordered(self) -> tuple[IndexSet, ...]:
        return ordered_axes(self.rule)

    @cached
    def definition(self) -> Definition | None:
        """If it gives every cell of a variable from other variables."""
        found = definition_in(self.rule) if self.rule.op == "=" else None
        return found if found and found.is_whole and found.value.is_variable else None

    @cached
    def form(self) -> tuple[str, ...]:
        """What it is made of, whatever the names and signs."""
        parts = (p for p in self.rule.parts if not isinstance(p, Linear | Index | Number))
        kinds = sorted(f"{type(part).__name__} {part.is_variable}" for part in parts)
        return (str(self.rule.op == "="), *kinds)


Work = Callable[[Sequence[Rule]], Sequence[float]]
"""How much each rule has to do."""


class Suggestion(NamedTuple):
    rule: Rule
    bits: float
    work: int
    """Cells computed for each plan."""
    check: Callable[[], None]


@dataclass
class Found:
    candidates: list[Candidate] = field(default_factory=list)
    nearly: list[Candidate] = field(default_factory=list)
    """Rules that one or two examples break, priced as if the user had allowed that."""
    skipped: list[str] = field(default_factory=list)
    """What was left out for its size."""
    tried: int = 0
    measures: list[Node] = field(default_factory=list)
    """The cheapest terms of the variables, by which plans can be compared."""
    waiting: list[Suggestion] = field(default_factory=list)
    """The dearer rules that a sample suggests. Most follow from cheaper ones, so they are held
    against all examples only once they are seen to have work to do."""

    def wake(
        self, clock: Clock, work: Work | None = None, most: float = math.inf
    ) -> list[Candidate]:
        """Check the waiting rules that do most for their length. Returns the new candidates."""
        known, waiting, self.waiting = len(self.candidates), self.waiting, []
        spare = most * WORK_EACH
        done = work([one.rule for one in waiting]) if work else [1.0] * len(waiting)
        merits = [bits / max(one.bits, 8) ** 2 for bits, one in zip(done, waiting, strict=True)]
        for merit, suggestion in sorted(
            zip(merits, waiting, strict=True), key=lambda pair: -pair[0]
        ):
            # Rules that are dear to compute must not crowd out those that are not.
            is_affordable = suggestion.work <= max(spare, WORK_EACH)
            is_wanted = merit and len(self.candidates) - known < most
            if is_wanted and is_affordable and not clock.is_up():
                spare -= suggestion.work
                suggestion.check()
            else:
                self.waiting.append(suggestion)
        return self.candidates[known:]


@dataclass(frozen=True)
class Allowance:
    """How far the search lets the examples break a rule."""

    examples: int = 0
    """So many may, in any number of cases."""
    case_share: float = 0.0
    """Or this share of all its cases, in any number of examples."""
    slip_odds: float = 8.0
    """Chance must be expected to break it so many times more often than the examples do."""
    slip_bits: float = _SLIP_BITS
    """What an exception costs, beside pointing at it. Infinite if none is admitted."""
    thrift: float = 1.0
    """The share of the evidence needed that a rule must promise, to be kept as a candidate."""

    @classmethod
    def of(cls, tolerance: float | None, count: int, *, keeps_all: bool = False) -> Allowance:
        # With few examples, questions and bad plans may yet bring the evidence.
        thrift = 0.0 if keeps_all else min(count / (2 * FEW_EXAMPLES), 1.0) ** 2
        if tolerance:
            examples = math.floor(tolerance * count + 1e-9)
            return cls(examples, tolerance / 5, min(3, 0.5 / tolerance), 2.0, thrift)
        examples = 2 if count >= 15 else 1 if count >= 3 else 0
        bits = math.inf if tolerance == 0 or keeps_all else _SLIP_BITS
        return cls(examples, 0.003, slip_bits=bits, thrift=thrift)
