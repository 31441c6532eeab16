"""Small changes to an assignment. Each kind keeps some sums or counts as they were."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.contrast.space import State, Variable
from arnold_mzn.learn.examples import subsets
from arnold_mzn.problem.instances import Array


class Edit(NamedTuple):
    variable: Variable
    cells: Array
    """(cells changed, proposals)"""
    values: Array


@dataclass(frozen=True, eq=False)
class Move:
    variable: Variable
    share: float
    """How often to try it, beside the other moves of its variable."""

    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        raise NotImplementedError

    def _current(self, state: State, cells: Array, columns: Array) -> Array:
        return state[self.variable.name][cells, columns].astype(self.variable.wide)

    def _neighbours(self, cells: Array, axis: int, rng: np.random.Generator) -> Array:
        """Other cells of the same lines along an axis."""
        shape = self.variable.shape
        stride, length = math.prod(shape[axis + 1 :]), shape[axis]
        here = cells // stride % length
        there = (here + rng.integers(1, length, len(cells))) % length
        return np.asarray(cells + stride * (there - here))


@dataclass(frozen=True, eq=False)
class Redraw(Move):
    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        cells = rng.integers(self.variable.size, size=len(columns))
        values = self.variable.values(self._current(state, cells, columns), rng)
        return [Edit(self.variable, cells[None], values[None])]


@dataclass(frozen=True, eq=False)
class Exchange(Move):
    """Two cells swap values, or trade an amount: anywhere, along one axis, or along two, at the
    corners of a rectangle."""

    axes: tuple[int, ...]
    trades: bool

    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        first = rng.integers(self.variable.size, size=len(columns))
        if self.axes:
            cells = np.stack([first, self._neighbours(first, self.axes[0], rng)])
        else:
            cells = np.stack([first, rng.integers(self.variable.size, size=len(columns))])
        if len(self.axes) > 1:
            across = self._neighbours(first, self.axes[1], rng) - first
            cells = np.concatenate([cells, cells[::-1] + across])
        current = self._current(state, cells, columns)
        if not self.trades:
            return [Edit(self.variable, cells, current[[1, 0, 3, 2][: len(cells)]])]
        if self.variable.is_amount:
            step = self.variable.steps(len(columns), rng)
        else:
            step = 1 - 2 * current[0]
        signs = np.array([1, -1, 1, -1][: len(cells)])[:, None]
        return [Edit(self.variable, cells, current + signs * step)]


@dataclass(frozen=True, eq=False)
class Swap(Move):
    """A cell changes places with the same cell of another variable of the same type."""

    other: Variable

    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        cells = rng.integers(self.variable.size, size=(1, len(columns)))
        theirs = state[self.other.name][cells, columns].astype(self.other.wide)
        ours = self._current(state, cells, columns)
        return [Edit(self.variable, cells, theirs), Edit(self.other, cells, ours)]


@dataclass(frozen=True, eq=False)
class Blocks(Move):
    """Two blocks swap places along an axis, or one overwrites the other, in every variable of
    `together` at once. A block spans the `whole` axes."""

    axis: int
    whole: tuple[int, ...]
    together: tuple[Variable, ...]
    copies: bool = False

    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        grid = np.arange(self.variable.size).reshape(self.variable.shape)
        block = grid[tuple(slice(None) if a in self.whole else 0 for a in range(grid.ndim))].ravel()
        corners = grid[
            tuple(0 if a in self.whole else slice(None) for a in range(grid.ndim))
        ].ravel()
        first = rng.choice(corners, len(columns))
        here, there = (
            block[:, None] + first,
            block[:, None] + self._neighbours(first, self.axis, rng),
        )
        if not self.copies:
            here, there = np.concatenate([here, there]), np.concatenate([there, here])
        return [Edit(v, here, state[v.name][there, columns].astype(v.wide)) for v in self.together]


@dataclass(frozen=True, eq=False)
class Impersonate(Move):
    """Two members of a set take each other's place in one slice, on every axis over that set
    and as values, in every variable of `together`. A matching stays a matching."""

    axes: tuple[int, ...]
    together: tuple[Variable, ...]

    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        variable, count = self.variable, len(columns)
        grid = np.arange(variable.size).reshape(variable.shape)
        length = variable.shape[self.axes[0]]
        slices = np.moveaxis(grid, self.axes, range(len(self.axes))).reshape(
            *[length] * len(self.axes), -1
        )
        cells = sources = slices[..., rng.integers(slices.shape[-1], size=count)]
        one, other = rng.integers(length, size=(2, count))
        order = _swapped(np.arange(length)[:, None], one, other)
        for axis in range(len(self.axes)):
            shape = [length if a == axis else 1 for a in range(len(self.axes))]
            sources = np.take_along_axis(sources, order.reshape(*shape, count), axis)
        edits = []
        for each in self.together:
            values = state[each.name][sources.reshape(-1, count), columns].astype(each.wide)
            if each.domain == variable.axes[self.axes[0]]:
                values = _swapped(values, one + each.low, other + each.low)
            edits.append(Edit(each, cells.reshape(-1, count), values))
        return edits


def _swapped(values: Array, one: Array, other: Array) -> Array:
    return np.where(values == one, other, np.where(values == other, one, values))


@dataclass(frozen=True, eq=False)
class Relabel(Move):
    """Two values change places all along a line, or everywhere."""

    axis: int | None

    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        cells = _lines(self.variable, self.axis, len(columns), rng)
        current = self._current(state, cells, columns)
        one = current[rng.integers(len(cells), size=len(columns)), np.arange(len(columns))]
        other = self.variable.values(one, rng)
        return [Edit(self.variable, cells, _swapped(current, one, other))]


@dataclass(frozen=True, eq=False)
class Slide(Move):
    """Every value of a line, or of the variable, from a threshold on, moves by one step."""

    axis: int | None

    def propose(self, state: State, columns: Array, rng: np.random.Generator) -> list[Edit]:
        cells = _lines(self.variable, self.axis, len(columns), rng)
        current = self._current(state, cells, columns)
        threshold = current[rng.integers(len(cells), size=len(columns)), np.arange(len(columns))]
        moved = (current - threshold) * (2 * rng.integers(2, size=len(columns)) - 1) >= 0
        return [
            Edit(self.variable, cells, current + moved * self.variable.steps(len(columns), rng))
        ]


def _lines(variable: Variable, axis: int | None, count: int, rng: np.random.Generator) -> Array:
    grid = np.arange(variable.size).reshape(variable.shape)
    lines = (
        grid.reshape(-1, 1)
        if axis is None
        else np.moveaxis(grid, axis, 0).reshape(variable.shape[axis], -1)
    )
    return lines[:, rng.integers(lines.shape[1], size=count)]


def moves_of(variable: Variable, variables: list[Variable]) -> Iterator[Move]:
    yield Redraw(variable, 4.0)
    axes = [axis for axis, length in enumerate(variable.shape) if length > 1]
    if not axes:
        alike = tuple(
            v for v in variables if v.size == 1 and v is not variable and not v.is_defined
        )
        twins = [other for other in alike if variable.domain and other.domain == variable.domain]
        yield from (Swap(variable, 2.0 / len(twins), other) for other in twins)
        return
    is_switch = not variable.is_amount and variable.high - variable.low <= 1
    corners = list(itertools.permutations(axes, 2))
    for axis in axes:
        yield Exchange(variable, 3.0 / len(axes), (axis,), trades=False)
        if variable.is_amount:
            yield Exchange(variable, 1.0 / len(axes), (axis,), trades=True)
    for pair in corners:
        if variable.is_amount or is_switch:
            yield Exchange(variable, 1.0 / len(corners), pair, trades=True)
        if not is_switch:
            yield Exchange(variable, 0.5 / len(corners), pair, trades=False)
    if corners:
        yield Exchange(variable, 0.3, (), trades=False)
    alike = tuple(
        other for other in variables if other.axes == variable.axes and not other.is_defined
    )
    blocks = [
        (a, whole) for a in axes for whole in subsets([b for b in axes if b != a], len(alike) == 1)
    ]
    for axis, whole in blocks:
        yield Blocks(variable, 1.0 / len(blocks), axis, whole, alike)
        yield Blocks(variable, 0.2 / len(blocks), axis, whole, alike, copies=True)
    for index_set in dict.fromkeys(variable.axes[axis] for axis in axes):
        over = tuple(axis for axis in axes if variable.axes[axis] == index_set)
        if len(over) > 1 or variable.domain == index_set:
            yield Impersonate(variable, 2.0, over, alike)
    for line in (None, *axes) if corners else (None,):
        if not is_switch:
            kind = Slide if variable.is_amount else Relabel
            yield kind(variable, 0.5 / (1 + len(axes)), line)


def effective(state: State, columns: Array, edits: list[Edit]) -> Array:
    """Which proposals change something, and stay inside the domains."""
    changes = np.zeros(len(columns), dtype=np.bool_)
    legal = np.ones(len(columns), dtype=np.bool_)
    for variable, cells, values in edits:
        changes |= (state[variable.name][cells, columns] != values).any(axis=0)
        legal &= variable.allows(values).all(axis=0)
    return changes & legal
