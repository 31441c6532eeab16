"""Sums, counts, maxima, minima and `exists` along indices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.arithmetic import Product, factors_of, product
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, as_type, both, dtype_for, ordered
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import negate, unguarded
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.words import Speaker, all_of, each


@dataclass(frozen=True, eq=False)
class Fold(Node):
    """A node that ranges over some indices of its body."""

    body: Node
    over: tuple[Index, ...]

    @property
    def bound_indices(self) -> tuple[Index, ...]:
        return self.over

    @cached
    def where(self) -> tuple[Node, ...]:
        return tuple(c for c in self.body.conditions if c not in self.conditions)

    def masked(self, scope: Scope, neutral: float = 0) -> tuple[Grid, tuple[int, ...]]:
        """The body over all its indices, `neutral` where it does not apply; the axes to fold."""
        body = scope.value(self.body)
        mask = scope.mask(self.where)
        indices = ordered((*body.indices, *self.over, *(mask.indices if mask else ())))
        values = scope.spread(body, indices)
        if mask is not None and neutral:
            values = np.where(mask.over(indices), values, neutral)
        elif mask is not None and values.dtype == np.bool_:
            values = both(values, mask.over(indices))
        elif mask is not None:
            values = values * mask.over(indices).astype(values.dtype)
        return Grid(indices, values, body.magnitude), tuple(indices.index(i) for i in self.over)

    def kept(self, grid: Grid) -> tuple[Index, ...]:
        return tuple(index for index in grid.indices if index not in self.over)

    def call(self, function: str, printer: Printer) -> Code:
        generators, inner = printer.generators(self.over, self.where)
        return Code(f"{function}({generators})({self.body.code(inner).text})")

    def array(self, printer: Printer) -> str:
        """The body's values as an array: by name where they are a whole declared vector."""
        body = self.body
        is_vector = len(self.over) == 1 and body.indices == self.over
        if is_vector and isinstance(body, Read) and body.tensor.kind is not Kind.SET:
            return body.tensor.name
        generators, inner = printer.generators(self.over, self.where)
        return f"[{body.code(inner).text} | {generators}]"


@dataclass(frozen=True, eq=False)
class Sum(Fold):
    def compute(self, scope: Scope) -> Grid:
        if (cheaper := self._by_parts) is not None:
            return scope.value(cheaper)
        grid, axes = self.masked(scope)
        magnitude = grid.magnitude * max(scope.cells(self.over), 1)
        values = as_type(grid.values, grid.magnitude).sum(axis=axes, dtype=dtype_for(magnitude))
        return Grid(self.kept(grid), values, magnitude)

    @cached
    def _by_parts(self) -> Node | None:
        """The same sum with small arrays between: an index of one factor is summed there first."""
        if self.where:
            return None
        if not isinstance(self.body, Product):
            inner, outer = self.over[:1], self.over[1:]
            return Sum(Sum(self.body, inner), outer) if outer else None
        factors = self.body.factors
        for position, factor in enumerate(factors):
            others = (*factors[:position], *factors[position + 1 :])
            own = [i for i in self.over if not any(i in other.indices for other in others)]
            if own and all(index in factor.indices for index in own):
                return total(
                    product(*others, total(factor, own)), [i for i in self.over if i not in own]
                )
        return None

    def code(self, printer: Printer) -> Code:
        factors = factors_of(self.body)
        sets = [f for f in factors if isinstance(f, Read) and f.tensor.kind is Kind.SET]
        if len(sets) == len(factors) and all(s.subscripts[-1:] == self.over for s in sets):
            names = [s.element(printer) for s in sorted(sets, key=lambda s: not s.is_variable)]
            return Code(f"card({' intersect '.join(names)})")
        filters = [f for f in factors if f.is_boolean and not f.is_variable]
        if filters and len(filters) < len(factors):
            body = product(*(factor for factor in factors if factor not in filters))
        else:
            filters, body = [], self.body
        generators, inner = printer.generators(self.over, (*self.where, *filters))
        function = "count" if body.is_boolean and not isinstance(body, Read) else "sum"
        return Code(f"{function}({generators})({body.code(inner).text})")

    def words(self, speaker: Speaker) -> str:
        speaker = speaker.binding(self.over)
        factors = factors_of(unguarded(self.body))
        where = speaker.where([*self.where, *(f for f in factors if f.is_boolean)])
        if self.body.is_boolean:
            return f"the number of {all_of(self.over)}{where}"
        amount = product(*(f for f in factors if not f.is_boolean)).words(speaker)
        return f"the total of {amount} over all {all_of(self.over)}{where}"


def total(body: Node, over: Sequence[Index]) -> Node:
    return Sum(body, tuple(over)) if over else body


@dataclass(frozen=True, eq=False)
class Extremum(Fold):
    """`max` or `min` over sets that are not empty."""

    function: str

    def compute(self, scope: Scope) -> Grid:
        magnitude = scope.value(self.body).magnitude
        neutral = -magnitude if self.function == "max" else magnitude
        grid, axes = self.masked(scope, neutral)
        fold = np.max if self.function == "max" else np.min
        values = fold(as_type(grid.values, magnitude), axis=axes, initial=neutral)
        return Grid(self.kept(grid), values, magnitude)

    def code(self, printer: Printer) -> Code:
        array = self.array(printer)
        return (
            self.call(self.function, printer)
            if array[0] == "["
            else Code(f"{self.function}({array})")
        )

    def words(self, speaker: Speaker) -> str:
        speaker = speaker.binding(self.over)
        which = "greatest" if self.function == "max" else "least"
        where = speaker.where(self.where)
        amount = speaker.quantity(self.body).removeprefix("the ")
        return f"the {which} {amount} of any {each(self.over)}{where}"


@dataclass(frozen=True, eq=False)
class Quantified(Fold):
    """`exists`, or with `universal`, `forall`."""

    universal: bool = False

    @property
    def is_boolean(self) -> bool:
        return True

    def negated(self) -> Node | None:
        return Quantified(negate(self.body), self.over, not self.universal)

    def compute(self, scope: Scope) -> Grid:
        grid, axes = self.masked(scope, self.universal)
        fold = np.all if self.universal else np.any
        return Grid(self.kept(grid), fold(grid.values, axis=axes), 1)

    def code(self, printer: Printer) -> Code:
        return self.call("forall" if self.universal else "exists", printer)

    def words(self, speaker: Speaker) -> str:
        speaker = speaker.binding(self.over)
        which = "every" if self.universal else "some"
        return (
            f"{self.body.words(speaker)} for {which} {each(self.over)}{speaker.where(self.where)}"
        )
