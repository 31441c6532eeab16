"""Stretches of an axis: sums over a sliding window, and runs that must go on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import minus, plus
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, as_type, both, dtype_for, joint_indices
from arnold_mzn.rules.leaves import ONE, Extreme, Number, Read, end_of
from arnold_mzn.rules.logic import negate, truth
from arnold_mzn.rules.node import Index, Node, cached, unique
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Binding, Code
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Room
from arnold_mzn.rules.words import Speaker, noun, plural


@dataclass(frozen=True, eq=False)
class Stretch(Node):
    """A node about the body at `index` and the `steps` positions after it."""

    body: Node
    index: Index
    steps: Node

    def laid_along(self, scope: Scope) -> tuple[tuple[Index, ...], Array, Array]:
        """The indices of the result, the body along them with `index` first, and the steps."""
        body, steps = scope.value(self.body), scope.value(self.steps)
        indices = joint_indices((body, steps))
        axis = indices.index(self.index)
        values = scope.spread(body, indices)
        return indices, np.moveaxis(values, axis, 0), np.moveaxis(steps.over(indices), axis, 0)

    def most_steps(self, scope: Scope) -> int:
        steps = int(scope.value(self.steps).values.max(initial=0))
        return min(steps, len(scope.members(self.index)) - 1)

    def reach(self, scope: Scope) -> dict[str, float]:
        width = self.most_steps(scope) + 1
        return {name: count * width for name, count in self.body.reach(scope).items()}

    def ranging(self, first: Node, last: Code, printer: Printer) -> tuple[str, str]:
        """A generator from `first` to `last`, and the body at it."""
        name, inner = self.stepping(printer)
        span = f"{first.code(printer).within(Binding.SUM)}..{last.within(Binding.SUM)}"
        return f"{name} in {span}", self.body.code(inner).text

    def stepping(self, printer: Printer) -> tuple[str, Printer]:
        """The name of an integer that runs along the index, and a printer that reads at it."""
        name, inner = printer.fresh(self.index)
        if self.index.set.enum:
            inner = inner.renaming({self.index: Code(f"to_enum({self.index.set.enum}, {name})")})
        return name, inner


@dataclass(frozen=True, eq=False)
class Window(Stretch):
    """The sum over a stretch, wherever all of it lies inside the set."""

    @cached
    def conditions(self) -> tuple[Node, ...]:
        return unique((*self.body.conditions, Room(self.index, self.steps)))

    @property
    def limits(self) -> tuple[int, int] | None:
        if self.body.limits == (0, 1) and isinstance(self.steps, Number):
            return 0, self.steps.value + 1
        return None

    def compute(self, scope: Scope) -> Grid:
        indices, values, steps = self.laid_along(scope)
        each = scope.value(self.body).magnitude
        magnitude = each * (self.most_steps(scope) + 1)
        values = as_type(values, each)
        total = values.astype(dtype_for(magnitude))
        for step in range(1, self.most_steps(scope) + 1):
            total[:-step] += (
                values[step:]
                if steps.size == 1
                else values[step:] * (steps >= step).astype(values.dtype)
            )
        return Grid(indices, np.moveaxis(total, 0, indices.index(self.index)), magnitude)

    def code(self, printer: Printer) -> Code:
        last = plus(self.index, self.steps).code(printer)
        generator, body = self.ranging(self.index, last, printer)
        function = "count" if self.body.is_boolean and not isinstance(self.body, Read) else "sum"
        return Code(f"{function}({generator})({body})")

    def bounded_words(self, op: str, bound: Node, speaker: Speaker) -> str | None:
        if op != "<=" or bound != self.steps or self.body.limits != (0, 1):
            return None
        length = f"{bound.words(speaker)} {plural(noun(self.index))}"
        return f"{truth(self.body).words(speaker)} for at most {length} in a row"

    def words(self, speaker: Speaker) -> str:
        steps = self.steps
        width = Number(steps.value + 1) if isinstance(steps, Number) else plus(steps, ONE)
        stretch = f"{width.words(speaker)} {plural(noun(self.index))} in a row from there"
        if self.body.is_boolean:
            return f"the number of the {stretch}{speaker.where([self.body])}"
        return f"the total of {self.body.words(speaker)} over the {stretch}"


@dataclass(frozen=True, eq=False)
class Lasts(Stretch):
    """Whether a run of a Boolean body that begins here goes on for `steps` more positions, or
    to the end. A run at the first position may have begun earlier, so it is free."""

    @cached
    def conditions(self) -> tuple[Node, ...]:
        return unique((*self.body.conditions, Room(self.index, ONE, forward=False)))

    @property
    def is_boolean(self) -> bool:
        return True

    def compute(self, scope: Scope) -> Grid:
        indices, values, steps = self.laid_along(scope)
        stops = np.zeros(values.shape, dtype=np.bool_)
        for step in range(1, self.most_steps(scope) + 1):
            stops[:-step] |= both(~values[step:], steps >= step)
        stops[1:] &= values[1:] & ~values[:-1]
        return Grid(indices, np.moveaxis(~stops, 0, indices.index(self.index)), 1)

    def code(self, printer: Printer) -> Code:
        before = at(negate(self.body), (self.index, minus(self.index, ONE)))
        begins = " /\\ ".join(n.code(printer).within(Binding.AND) for n in (before, self.body))
        ends = (plus(self.index, self.steps), Extreme(self.index, "high"))
        last = Code(f"min({', '.join(end.code(printer).text for end in ends)})")
        generator, body = self.ranging(plus(self.index, ONE), last, printer)
        return Code(f"{begins} -> forall({generator})({body})", Binding.IMPLIES)

    def words(self, speaker: Speaker) -> str:
        length = plus(self.steps, ONE).words(speaker)
        body = self.body.words(speaker)
        return f"once {body}, that lasts at least {length} {plural(noun(self.index))}"


@dataclass(frozen=True, eq=False)
class Isolated(Stretch):
    """Whether a Boolean body that holds here holds at none of the `steps` positions after it, or
    before it, as far as there are any."""

    forward: bool = True

    @property
    def is_boolean(self) -> bool:
        return True

    def compute(self, scope: Scope) -> Grid:
        indices, values, steps = self.laid_along(scope)
        way = slice(None, None, 1 if self.forward else -1)
        recurs = np.zeros(values.shape, dtype=np.bool_)
        for step in range(1, self.most_steps(scope) + 1):
            recurs[way][:-step] |= both(values[way][step:], steps >= step)
        return Grid(indices, np.moveaxis(~(recurs & values), 0, indices.index(self.index)), 1)

    def code(self, printer: Printer) -> Code:
        name, inner = self.stepping(printer)
        move, function, side = (plus, "min", "high") if self.forward else (minus, "max", "low")
        ends = (move(self.index, self.steps), end_of(self.index, side))
        far = f"{function}({', '.join(end.code(printer).text for end in ends)})"
        near = move(self.index, ONE).code(printer).within(Binding.SUM)
        span = f"{near}..{far}" if self.forward else f"{far}..{near}"
        here, there = self.body.code(printer), negate(self.body).code(inner)
        text = f"{here.within(Binding.OR)} -> forall({name} in {span})({there.text})"
        return Code(text, Binding.IMPLIES)

    def words(self, speaker: Speaker) -> str:
        stretch = f"{self.steps.words(speaker)} {plural(noun(self.index))}"
        way = "after" if self.forward else "before"
        return f"if {self.body.words(speaker)}, that is so on none of the {stretch} {way}"
