"""The terms at the places of a frame, as the columns of a table of sampled cases."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from arnold_mzn.learn.grammar.frames import Frame, Spot
from arnold_mzn.learn.grammar.panel import Leaf
from arnold_mzn.learn.grammar.terms.stock import Signature, Stock, Term, cheapest, renamed
from arnold_mzn.learn.score.productions import core
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Distance
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import guarded, leeway
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Carried

Shelf = tuple[Signature, bool]
"""Terms of one signature: those of variables, or those of the data."""

MOST_SHOWN, _MOST_SCRAMBLED = 1024, 512
"""Cases of the examples, and of the scrambles, in one table."""
_LEAST_OWN = 40
"""Variable terms with just a plain frame's indices. Cheaper ones must not crowd them all out."""
_LARGEST_STACK = 4_000_000
_EXACT_IN_32_BITS = 2**21


@dataclass(eq=False)
class Column:
    term: Term
    spots: tuple[Spot, ...]
    bits: float
    apart_from: Column | None = None
    """If given, the column is the distance between the term here and there."""

    @cached
    def node(self) -> Node:
        places = list(zip(self.term.signature, (s.position for s in self.spots), strict=True))
        names = {index: place for index, place in places if isinstance(place, Index)}
        node = self.term.node
        if isinstance(node, Index):
            node = places[0][1]
        else:
            node = renamed(node, names) if len(names) == len(places) else at(node, *places)
        node = guarded(node, *(c for spot in self.spots for c in spot.conditions))
        return Distance(node, self.apart_from.node) if self.apart_from else node


@dataclass(frozen=True, eq=False)
class CaseTable:
    """A row of `values` for each column: first the cases of examples, in random order, and then
    those of scrambles. NaN stands where a term does not apply."""

    frame: Frame
    columns: list[Column]
    values: Array
    shown: int
    """How many of the cases are of examples."""
    origins: Array
    """For each of those, the number of its example."""
    weight: float
    """How many cases of all examples each stands for."""
    bits: Array
    marks: Array
    is_variable: Array
    is_flag: Array
    is_amount: Array
    """Positions, and distances in the data, are none: they are only compared with their like."""
    is_cell: Array
    """Whether its term is a declared tensor, wherever it is read."""
    is_carried: Array
    leeway: Array
    """By how much rounding may have moved each column's values."""
    terms: Array
    """A number that is the same for the columns of one term."""
    place_bits: Array

    @property
    def examples(self) -> Array:
        return self.values[:, : self.shown]

    @cached
    def is_complete(self) -> Array:
        """Whether each column applies in all cases of the examples."""
        return np.asarray(~np.isnan(self.examples).any(axis=1))

    def only(self, columns: Array) -> CaseTable:
        picked = {name: getattr(self, name).take(columns, 0) for name in _BY_COLUMN}
        return replace(self, columns=[self.columns[k] for k in columns.tolist()], **picked)

    def where(self, cases: Array) -> CaseTable:
        origins = self.origins[cases[: self.shown]]
        values = self.values.compress(cases, axis=1)
        return replace(self, values=values, shown=len(origins), origins=origins)


_BY_COLUMN: tuple[str, ...] = ("values", "bits", "marks", "leeway", "terms", "place_bits")
_BY_COLUMN += ("is_variable", "is_flag", "is_amount", "is_cell", "is_carried")


class _Facts(NamedTuple):
    """Of one term, or in arrays, of many."""

    number: Any
    bits: Any
    leeway: Any
    is_variable: Any
    is_flag: Any
    is_amount: Any
    is_cell: Any
    is_carried: Any
    is_small: Any


class Tabulator:
    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._terms: dict[Shelf, list[Term]] = {}
        for term in cheapest(stock.terms):
            self._terms.setdefault((term.signature, term.node.is_variable), []).append(term)
        self._bits = {key: np.array([t.bits for t in terms]) for key, terms in self._terms.items()}
        self._stacks: dict[tuple[Shelf, int], Array] = {}
        self._known: dict[Term, _Facts] = {}

    def table(self, frame: Frame, most: int, rng: np.random.Generator) -> CaseTable | None:
        """With the `most` cheapest columns. None if no rule can stand in the frame."""
        placings = self._placings(frame, most)
        columns: list[Column] = []
        marks: list[int] = []
        for shelf, spots, count in placings:
            terms, extra = self._terms[shelf][:count], _placing_bits(frame, spots)
            columns += [Column(term, spots, term.bits + extra) for term in terms]
            marks += frame.marks_of(terms, spots)
        if not any(column.term.node.is_variable for column in columns):
            return None
        is_fine = all(self._facts(column.term).is_small for column in columns)
        blocks, sources, share = [], [], 0.0
        for number, leaf in enumerate(self._stock.panel):
            spot, batch, stands_for = self._cases(frame, leaf, rng)
            block = np.empty((len(columns), len(batch)), np.float32 if is_fine else np.float64)
            if len(batch):
                self._fill(block, placings, number, _Places(leaf, spot, batch))
            blocks.append(block)
            sources.append(np.where(batch < leaf.examples, batch + leaf.first, -1))
            share += stands_for
        origins = np.concatenate(sources)
        shown = rng.permutation(np.flatnonzero(origins >= 0))
        if not len(shown):
            return None
        values = np.concatenate(blocks, axis=1).take(
            np.concatenate([shown, np.flatnonzero(origins < 0)]), axis=1
        )
        distances = list(itertools.islice(_twins(columns), 10 + most // 16))
        if distances:
            here, there = np.array(distances).T
            values = np.concatenate([values, np.abs(values[here] - values[there])])
            marks += [marks[a] | marks[b] for a, b in distances]
            columns += [
                replace(
                    columns[a],
                    bits=max(columns[a].bits, columns[b].bits) + 6,
                    apart_from=columns[b],
                )
                for a, b in distances
            ]
        panel = sum(leaf.examples for leaf in self._stock.panel)
        weight = share * self._stock.examples.count / panel / len(shown)
        facts = _Facts(*map(np.array, zip(*(self._facts(c.term) for c in columns), strict=True)))
        bits = np.array([column.bits for column in columns])
        is_term = np.arange(len(columns)) < len(columns) - len(distances)
        table = CaseTable(
            frame,
            columns,
            values,
            len(shown),
            origins[shown],
            weight,
            bits,
            np.array(marks),
            facts.is_variable,
            facts.is_flag & is_term,
            np.where(is_term, facts.is_amount, facts.is_variable),
            facts.is_cell,
            facts.is_carried,
            facts.leeway,
            facts.number,
            bits - facts.bits,
        )
        return table.only(np.argsort(table.bits, kind="stable"))

    def _facts(self, term: Term) -> _Facts:
        if term not in self._known:
            node, size = term.node, max(-term.low, term.high)
            self._known[term] = _Facts(
                id(term),
                term.bits,
                0.0 if term.is_whole else float(leeway(node, size)),
                node.is_variable,
                term.is_flag,
                term.is_amount and not isinstance(node, Index),
                isinstance(core(node), Read),
                isinstance(node, Carried),
                term.is_whole and size < _EXACT_IN_32_BITS,
            )
        return self._known[term]

    def _placings(self, frame: Frame, most: int) -> list[tuple[Shelf, tuple[Spot, ...], int]]:
        """Each way to read a shelf at the frame's spots, with how many of its terms to take."""
        ways: list[tuple[Shelf, tuple[Spot, ...], float]] = []
        for shelf in self._terms:
            signature, is_variable = shelf
            if is_variable and len(signature) < frame.rank and (frame.tie or not frame.is_plain):
                continue
            choices = [[s for s in frame.spots if s.set == index.set] for index in signature]
            if math.prod(map(len, choices)) <= 20 * most:
                for spots in itertools.product(*choices):
                    if len({id(spot) for spot in spots}) == len(spots) or not frame.indices:
                        extra = _placing_bits(frame, spots)
                        ways.append((shelf, spots, extra))
        prices = [self._bits[shelf][:most] + extra for shelf, _, extra in ways]
        owners = np.repeat(np.arange(len(ways)), [len(price) for price in prices])
        if not len(owners):
            return []
        taken = owners[np.argsort(np.concatenate(prices), kind="stable")[:most]]
        counts = np.bincount(taken, minlength=len(ways)).tolist()
        for k, (shelf, spots, _) in enumerate(ways if frame.is_plain else ()):
            if shelf == (frame.indices, True) and spots == frame.spots:
                counts[k] = max(counts[k], min(len(self._terms[shelf]), _LEAST_OWN))
        return [(*way[:2], count) for way, count in zip(ways, counts, strict=True) if count]

    def _cases(
        self, frame: Frame, leaf: Leaf, rng: np.random.Generator
    ) -> tuple[dict[Index, Array], Array, float]:
        """Positions and assignments, and how many cases of the leaf's examples they stand for."""
        scope, leaves = leaf.scope, len(self._stock.panel)
        shape = scope.shape(frame.indices)
        cells, mask = math.prod(shape), scope.mask(frame.conditions)
        picks, stands_for = [], 0.0
        for start, count, quota in (
            (0, leaf.examples, MOST_SHOWN // leaves),
            (leaf.examples, scope.size - leaf.examples, _MOST_SCRAMBLED // leaves),
        ):
            total, wanted = cells * count, quota * (1 if mask is None else 3)
            cases = np.arange(total) if total <= wanted else rng.choice(total, wanted, False)
            *where, batch = (
                np.unravel_index(cases, (*shape, count)) if total else [cases] * (len(shape) + 1)
            )
            case = np.array([*where, batch + start])
            if mask is not None and total:
                case = case[:, mask.at(dict(zip(frame.indices, where, strict=True)), case[-1])]
            stands_for += 0 if start or not total else total * case.shape[1] / len(cases)
            picks.append(case[:, :quota])
        *where, batch = np.concatenate(picks, axis=1)
        return dict(zip(frame.indices, where, strict=True)), batch, stands_for

    def _fill(
        self,
        block: Array,
        placings: Sequence[tuple[Shelf, tuple[Spot, ...], int]],
        number: int,
        places: _Places,
    ) -> None:
        row, size = 0, places.leaf.scope.size
        for shelf, spots, count in placings:
            offsets = [places.offsets(spot) for spot in spots]
            shape = (*places.leaf.scope.shape(shelf[0]), size)
            part = block[row : row + count]
            row += count
            if not math.prod(shape):
                part[:] = np.nan
                continue
            keys = (*(offset for offset, _ in offsets), places.batch)
            if (stack := self._stack(shelf, number, shape)) is not None:
                part[:] = stack[:count].take(np.ravel_multi_index(keys, shape), axis=1)
            else:
                for line, term in zip(part, self._terms[shelf], strict=False):
                    line[:] = np.broadcast_to(term.values[number], shape)[keys]
                    if term.applies:
                        line[~np.broadcast_to(term.applies[number], shape)[keys]] = np.nan
            for _, outside in offsets:
                if outside is not None:
                    part[:, outside] = np.nan

    def _stack(self, shelf: Shelf, number: int, shape: tuple[int, ...]) -> Array | None:
        """All terms of a shelf in one matrix, unless that is too large to be worth keeping."""
        terms = self._terms[shelf]
        if len(terms) * math.prod(shape) > _LARGEST_STACK // len(self._stock.panel):
            return None
        if (shelf, number) not in self._stacks:
            stack = np.empty((len(terms), *shape))
            for layer, term in zip(stack, terms, strict=True):
                layer[...] = term.values[number]
                if term.applies:
                    np.copyto(layer, np.nan, where=~term.applies[number])
            self._stacks[shelf, number] = stack.reshape(len(terms), -1)
        return self._stacks[shelf, number]


class _Places:
    """Where the spots fall, for some cases of one leaf."""

    def __init__(self, leaf: Leaf, spot: dict[Index, Array], batch: Array) -> None:
        self.leaf, self.batch, self._spot = leaf, batch, spot
        self._known: dict[int, tuple[Array, Array | None]] = {}

    def offsets(self, spot: Spot) -> tuple[Array, Array | None]:
        """Counted from 0, and which of them lie outside the set, if any."""
        if isinstance(spot.position, Index):
            return self._spot[spot.position], None
        if id(spot) not in self._known:
            scope = self.leaf.scope
            members = scope.instance.extents.get(spot.set)
            positions = scope.value(spot.position).at(self._spot, self.batch).astype(np.intp)
            if members is None:  # a set of blocks counts from 1
                [size] = scope.shape([i for i in spot.position.indices if i.set == spot.set][:1])
                found = positions - 1
            else:
                size, listed = len(members), members.members
                is_range = isinstance(listed, range)
                found = (
                    positions - listed[0]
                    if is_range and size
                    else np.searchsorted(listed, positions)
                )
            outside = (found < 0) | (found >= size)
            self._known[id(spot)] = (
                found.clip(0, max(size - 1, 0)),
                outside if outside.any() else None,
            )
        return self._known[id(spot)]


def _placing_bits(frame: Frame, spots: Sequence[Spot]) -> float:
    """Most rules relate terms over the same indices, so those come first."""
    is_tie = any(spot.position == frame.tie for spot in spots)
    missing = 0 if is_tie else max(frame.rank - len(spots), 0)
    return sum(spot.bits for spot in spots) + 1.5 * missing


def _twins(columns: list[Column]) -> Iterator[tuple[int, int]]:
    """Pairs of columns that read one amount at two places, or two of one domain, cheapest first."""
    seen: dict[object, list[int]] = {}
    for k in sorted(range(len(columns)), key=lambda k: columns[k].bits):
        term = columns[k].term
        if term.is_amount and not term.is_flag and not term.node.conditions:
            is_plain = isinstance(term.node, Read) and term.node.is_variable and term.domain
            alike = seen.setdefault((term.domain, term.signature) if is_plain else term, [])
            yield from ((k, other) for other in alike[:8])
            alike.append(k)
