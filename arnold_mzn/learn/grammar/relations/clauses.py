"""Disjunctions of up to three literals that no case breaks, though some were expected to."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.counting import count_true
from arnold_mzn.learn.grammar.relations.findings import (
    Finding,
    Relation,
    is_promising,
    rows_as_bits,
    slips_allowed,
    stated,
)
from arnold_mzn.learn.grammar.relations.literals import Literals
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.productions import production
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.idioms import is_denial
from arnold_mzn.rules.leaves import ONE, Read
from arnold_mzn.rules.logic import Compare, guarded, negate
from arnold_mzn.rules.node import Node, cached
from arnold_mzn.rules.rule import Rule

_MOST_GUARDS = 6


class Clauses:
    def __init__(self, table: CaseTable, literals: Literals, allowance: Allowance) -> None:
        self._table, self._literals, self._allowance = table, literals, allowance
        self._spare = slips_allowed(table, allowance)
        self._examples = literals.false[:, : table.shown].astype(np.float32)
        self._alone = self._examples.sum(axis=1)
        self._together = self._examples @ self._examples.T
        self.tried = 0

    def findings(self, most: int, most_for_three: int) -> Iterator[Finding]:
        count, alone = len(self._alone), self._alone
        singles = np.flatnonzero((alone <= self._spare) & self._literals.stands_alone)[:, None]
        yield from self._kept(singles, alone[singles[:, 0]], np.full(len(singles), np.inf), most)
        opposite = np.arange(count) ^ 1
        is_open = (alone > 0) & (alone[opposite] > 0)
        is_apart = np.arange(count)[:, None] // 2 < np.arange(count) // 2
        is_pair = is_apart & is_open & is_open[:, None]
        pairs = np.argwhere(is_pair & (self._together <= self._spare))
        slips = self._together[pairs[:, 0], pairs[:, 1]]
        by_chance = alone[pairs].prod(axis=1) / self._table.shown
        yield from self._kept(pairs, slips, by_chance, most)
        back = self._together[pairs[:, 0] ^ 1, pairs[:, 1] ^ 1]
        both = (slips + back <= self._spare) & (pairs[:, 0] % 2 == 0)
        by_chance = by_chance[both] + alone[pairs[both] ^ 1].prod(axis=1) / self._table.shown
        yield from self._kept(pairs[both], (slips + back)[both], by_chance, most, is_equality=True)
        cheap = np.flatnonzero(is_open)[:most_for_three]
        yield from self._triples(cheap[_combinations(len(cheap))], most)
        if self._table.frame.tie:
            guarded_ones = self._triples(self._under_guards(is_open, is_pair), 4 * most)
            yield from (one._replace(kind=Relation.GUARDED) for one in guarded_ones)
        self.tried += count * count // 2

    def _under_guards(self, is_open: Array, is_pair: Array) -> Array:
        """Any two literals, however dear, beside one of the data that ties the frame."""
        literals = self._literals
        given = np.flatnonzero(is_open & ~literals.is_variable & literals.is_flag)
        given = given[
            np.argsort(-np.bitwise_count(literals.marks[given]).astype(int), kind="stable")
        ]
        is_pair = is_pair & literals.is_variable & literals.is_variable[:, None]
        found = [np.zeros((0, 3), dtype=np.intp)]
        for guard in given[:_MOST_GUARDS].tolist():
            false = self._examples[:, self._examples[guard] > 0]
            pairs = np.argwhere(is_pair & (false @ false.T <= self._spare))
            found.append(np.column_stack([np.full(len(pairs), guard), pairs]))
        return np.concatenate(found).T

    def _triples(self, triples: Array, most: int) -> Iterator[Finding]:
        """`triples` has a row for each of the three literals."""
        table, literals, spare = self._table, self._literals, self._spare
        first, second, third = triples
        keep = (first // 2 != second // 2) & (second // 2 != third // 2)
        keep &= np.bitwise_or.reduce(literals.marks[triples], axis=0) == table.frame.marks
        self.tried += int(np.count_nonzero(keep))
        triples = triples.compress(keep, axis=1)
        slips = np.zeros(triples.shape[1], dtype=np.int64)
        words = _words(literals.false[:, : table.shown]).T
        # Most fail on the first few cases.
        for part in (words[:1], words[1:3], words[3:]):
            first, second, third = (part.take(rows, 1) for rows in triples)
            slips += np.bitwise_count(first & second & third).sum(axis=0, dtype=np.int64)
            triples, slips = triples.compress(slips <= spare, axis=1), slips[slips <= spare]
        (first, second, third), together, alone = triples, self._together, self._alone
        by_chance = np.minimum(
            together[first, second] * alone[third], together[first, third] * alone[second]
        )
        by_chance = np.minimum(by_chance, together[second, third] * alone[first]) / table.shown
        keep = by_chance * table.weight >= 4 * self._allowance.thrift
        return self._kept(triples.T[keep], slips[keep], by_chance[keep], most // 2)

    def _kept(
        self, clauses: Array, slips: Array, by_chance: Array, most: int, is_equality: bool = False
    ) -> Iterator[Finding]:
        """`by_chance` is how many cases would break each, were its literals independent."""
        if not len(clauses):
            return
        table, literals, parts = self._table, self._literals, np.ascontiguousarray(clauses.T)
        keep = np.bitwise_or.reduce(literals.marks[parts], axis=0) == table.frame.marks
        keep &= literals.is_variable[parts].any(axis=0)
        terms = literals.terms[parts]
        repeats = (terms[1:] == terms[:-1]).sum(axis=0)
        bits = literals.bits[parts].sum(axis=0) - repeats * literals.bits[parts[0]] / 2
        bits += production("statement", "either") * (clauses.shape[1] > 1) - is_equality
        keep &= is_promising(table, self._allowance, bits, np.minimum(by_chance, 1e6), slips)
        rows = np.flatnonzero(keep)
        rows = rows[np.argsort(bits[rows], kind="stable")[: 8 * most]]
        if not len(rows):
            return
        if clauses.shape[1] > 1 and table.frame.indices:
            by_chance = by_chance.copy()
            within = self._by_chance_within(clauses[rows])
            within += self._by_chance_within(clauses[rows] ^ 1) if is_equality else 0
            by_chance[rows] = np.minimum(by_chance[rows], within)
            rows = rows[
                is_promising(table, self._allowance, bits[rows], by_chance[rows] / 2, slips[rows])
            ]
        false = literals.false[:, table.shown :]
        broken = np.asarray(false[clauses[rows]].all(axis=1))
        if is_equality:
            broken |= false[clauses[rows] ^ 1].all(axis=1)
        expected = count_true(broken) * table.shown / max(false.shape[1], 1)
        keep = is_promising(table, self._allowance, bits[rows], expected, slips[rows])
        refusals = rows_as_bits(broken[keep][:most])
        for row, cases in zip(rows[keep][:most].tolist(), refusals, strict=True):
            build = partial(
                self._equivalence if is_equality else self._clause, clauses[row].tolist()
            )
            cap = by_chance[row] * table.weight / math.log(2)
            kind = Relation.BOUND if clauses.shape[1] == 1 else Relation.CLAUSE
            kind = Relation.SAME_TRUTH if is_equality else kind
            made_of = partial(frozenset[object], clauses[row].tolist())
            yield Finding(bits[row], cases, int(slips[row]), build, kind, made_of, cap)

    def _by_chance_within(self, clauses: Array) -> Array:
        """The same, example by example. Whole plans differ, in how full they are for one, and that
        ties literals together without any rule."""
        belongs = self._belongs
        sizes, counts = belongs.sum(axis=0), self._by_example[clauses]
        least = np.full(len(clauses), np.inf)
        if clauses.shape[1] == 2:
            least = (counts[:, 0] * counts[:, 1] / sizes).sum(axis=1)
        for part in range(3 if clauses.shape[1] == 3 else 0):
            # Many clauses share two of their literals.
            first, second = np.delete(clauses, part, axis=1).T
            pairs, which = np.unique(first * len(self._alone) + second, return_inverse=True)
            first, second = (self._examples.take(k, 0) for k in np.divmod(pairs, len(self._alone)))
            others = (first * second @ belongs).take(which, 0)
            least = np.minimum(least, (counts[:, part] * others / sizes).sum(axis=1))
        is_of_whole_plans = ((counts == 0) | (counts == sizes)).all(axis=2).any(axis=1)
        return np.where(is_of_whole_plans | (sizes.mean() < 3), np.inf, least)

    @cached
    def _belongs(self) -> Array:
        """(cases, examples)."""
        origins = self._table.origins
        return np.asarray(origins[:, None] == np.unique(origins), dtype=np.float32)

    @cached
    def _by_example(self) -> Array:
        """In how many cases of each example each literal is false."""
        return np.asarray(self._examples @ self._belongs)

    def _clause(self, rows: list[int]) -> Rule:
        # Earlier places first, so that a succession reads forwards.
        rows = sorted(rows, key=lambda row: self._literals.marks[row])
        return stated(self._table, [self._literals.node(row) for row in rows])

    def _equivalence(self, rows: list[int]) -> Rule:
        """One of the two holds, and never both."""
        first, second = sorted(map(self._literals.node, rows), key=_remoteness)
        first, second = (negate(first), second) if is_denial(first) else (first, negate(second))
        if isinstance(first, Compare) and first.right == ONE and first.left.limits == (0, 1):
            first = first.left
        return Rule(guarded(first, *self._table.frame.conditions), "=", second)


def _remoteness(literal: Node) -> tuple[bool, int]:
    """A variable that stands plain comes first, so that an equivalence defines it."""
    return not literal.is_variable, sum(not isinstance(part, Read) for part in literal.parts)


@cache
def _combinations(count: int) -> Array:
    numbers = np.arange(count)
    is_before = numbers[:, None] < numbers
    return np.array((is_before[:, :, None] & is_before).nonzero())


def _words(cases: Array) -> Array:
    packed = np.packbits(cases, axis=1)
    padded = np.zeros((len(packed), -(-packed.shape[1] // 8) * 8), dtype=np.uint8)
    padded[:, : packed.shape[1]] = packed
    return padded.view(np.uint64)
