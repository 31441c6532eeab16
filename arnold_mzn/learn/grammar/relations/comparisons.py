"""The race of bounds: sums of columns against other columns, and against numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.grammar.relations.equalities import constant_sums
from arnold_mzn.learn.grammar.relations.findings import (
    Finding,
    Relation,
    as_bits,
    is_promising,
    slips_allowed,
    stated,
)
from arnold_mzn.learn.grammar.relations.forms import Forms, cheapest_pairs
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.edges import edge_bits
from arnold_mzn.learn.score.productions import digits, production
from arnold_mzn.learn.score.worth import EDGE_TRUST, MOST_REBATE, evidence_needed
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import linear, opposite, plus
from arnold_mzn.rules.leaves import Learned, Number, Read, Real
from arnold_mzn.rules.logic import Compare, negate
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.offset import Carried

_PLAIN_BOUND_BITS = 5.0
_FIRST_HEATS = (16, 128)
"""Most pairs fail on so few cases."""


@dataclass(frozen=True)
class Premise:
    """What the cases of a table have in common, as literals that the rule must deny."""

    literals: Callable[[], list[Node]] = list
    bits: float = 0.0
    marks: int = 0
    is_variable: bool = False
    made_of: tuple[object, ...] = ()
    others: Array | None = None
    """The columns in the examples' other cases. A rule that holds there too needs no premise."""


class Race:
    """`effort` is how many pairs run."""

    def __init__(
        self, table: CaseTable, allowance: Allowance, effort: int, most_terms: int, premise: Premise
    ) -> None:
        self._table, self._allowance, self._premise = table, allowance, premise
        self._effort, self._most_terms = effort, most_terms
        self._spare = slips_allowed(table, allowance)
        self.tried = 0

    def findings(self, more: Forms | None = None) -> Iterator[Finding]:
        table, effort = self._table, self._effort
        constant = constant_sums(table, self._allowance, effort, self._most_terms + 1)
        # What is carried over from before the first position belongs in balances alone.
        is_own = table.is_variable & table.is_amount
        is_own &= [not isinstance(column.term.node, Carried) for column in table.columns]
        is_free = is_own & self._is_distinct()
        own = np.flatnonzero(is_own)
        data = np.flatnonzero(~table.is_variable & table.is_amount)
        free = np.flatnonzero(is_free)
        singles, given = Forms.single(table, own), Forms.single(table, data)
        # A plain parameter is the likeliest bound by far, so it meets the dearest sums too.
        is_plain = [isinstance(table.columns[k].term.node, Read) for k in data.tolist()]
        given = Forms.joined(
            [replace(given, bits=given.bits - _PLAIN_BOUND_BITS * np.array(is_plain))]
        )
        sides = [singles]
        bounds = [given, Forms.single(table, free), Forms.single(table, data, -1)]
        if self._most_terms > 1:
            free = free[~table.is_flag[free]]  # a flag has no unit in common with an amount
            sides.append(Forms.single(table, free).extended(table, free, effort // 40, (1, -1)))
            amounts = data[~table.is_flag[data]]
            sums = Forms.single(table, amounts).extended(table, amounts, effort // 200, (1, -1))
            bounds += [sums, Forms(sums.columns, -sums.coefficients, sums.bits)]
        if self._most_terms > 2:
            sides.append(sides[1].extended(table, free, effort // 200, (1, -1)))
        left, right = Forms.joined(sides), Forms.joined(bounds)
        yield from self._against(left, right, effort, is_free)
        dear = singles.only(slice(int(math.sqrt(effort) / 2), None))
        yield from self._against(dear, given.only(slice(10)), effort, is_free)
        if self._most_terms > 1:
            yield from self._against(self._loads(free), given, effort // 4, is_free)
        signed = Forms.joined([given, bounds[2]])
        yield from filter(_is_exact, self._against(constant, signed, effort // 4, is_free))
        yield from filter(_is_exact, self._against_numbers(constant))
        if more:
            yield from self._against(more, signed, effort // 4, is_free)
            yield from self._against_numbers(more)
        if self._premise.is_variable:  # what the data is like, wherever the premise holds
            sides += bounds[:1] + bounds[3:4]
            sides += [bounds[3].extended(table, data, 40, (1, -1))] if len(bounds) > 3 else []
        elif len(data):  # a margin on top of the data
            sides.append(left.only(slice(12)).beside(table, data[:12]))
        fitted = Forms.joined(sides).only(slice(max(effort // 60, 40)))
        yield from self._against_numbers(
            Forms.joined([fitted, singles.only(slice(len(fitted) // 3, None))])
        )

    def _loads(self, free: Array) -> Forms:
        """Two or three weighted sums added up, which is how most resources are used."""
        table = self._table
        terms = [table.columns[k].term for k in free.tolist()]
        is_load = [isinstance(term.node, Sum) and len(term.tensors) > 1 for term in terms]
        loads = free[np.array(is_load, dtype=np.bool_) & (table.marks[free] == table.frame.marks)][
            :24
        ]
        two = Forms.single(table, loads).extended(table, loads, self._effort // 100, (1,))
        three = two.extended(table, loads, self._effort // 300 * (self._most_terms > 2), (1,))
        both = Forms.joined([two, three])
        return replace(both, bits=both.bits - _PLAIN_BOUND_BITS)

    def _is_distinct(self) -> Array:
        """A column that the examples tie to a cheaper one, or fix, says nothing new in a sum."""
        table = self._table
        if table.shown < _FIRST_HEATS[0]:
            return np.ones(len(table.bits), dtype=np.bool_)
        cases = np.nan_to_num(table.examples, nan=0.5)
        salt = np.random.default_rng(0).random(table.shown)
        is_first = np.zeros(len(cases), dtype=np.bool_)
        is_first[
            np.unique(np.einsum("ij,j->i", cases - cases[:, :1], salt).round(6), return_index=True)[
                1
            ]
        ] = True
        return np.asarray(is_first & (cases != cases[:, :1]).any(axis=1))

    def _against(self, left: Forms, right: Forms, effort: int, is_free: Array) -> Iterator[Finding]:
        table, shown = self._table, self._table.shown
        if not len(left) or not len(right):
            return
        ours, theirs = cheapest_pairs(left.bits, right.bits, effort)
        keep = self._may_meet(left, right, ours, theirs, is_free)
        ours, theirs = ours[keep], theirs[keep]
        if not len(ours):
            return
        self.tried += 2 * len(ours)
        left, right = left.only(slice(ours.max() + 1)), right.only(slice(theirs.max() + 1))
        sides, limits = left.values(table.values), right.values(table.values)
        low, high = _ends(sides[:, :shown])
        floor, ceiling = _ends(limits[:, :shown])
        spread = np.maximum(np.maximum(high - low, 0.25 * np.maximum(high, -low)), 1)
        # Only a bound near the values can have shaped them.
        keep = (floor[theirs] <= (high + spread)[ours]) & (ceiling[theirs] >= (low - spread)[ours])
        ours, theirs = ours[keep], theirs[keep]
        leeway = (left.leeway(table)[ours] + right.leeway(table)[theirs]).astype(sides.dtype)
        if 2 * (cases := _FIRST_HEATS[0]) <= shown:
            # With so few cases, numpy is quicker along the pairs.
            ends = (np.ascontiguousarray(values[:, :cases].T) for values in (limits, sides))
            room = next(ends).take(theirs, axis=1) - next(ends).take(ours, axis=1)
            over, under = (
                test.view(np.int8).sum(axis=0, dtype=np.int8)
                for test in (room < -leeway, room > leeway)
            )
            keep = np.flatnonzero(np.minimum(over, under) <= self._spare_in(cases))
            ours, theirs, leeway = ours[keep], theirs[keep], leeway[keep]
        for cases in (*(n for n in _FIRST_HEATS[1:] if 2 * n <= shown), shown):
            room = limits[:, :cases][theirs] - sides[:, :cases][ours]
            over = (room < -leeway[:, None]).sum(axis=1, dtype=np.int16)
            under = (room > leeway[:, None]).sum(axis=1, dtype=np.int16)
            keep = np.minimum(over, under) <= self._spare_in(cases)
            keep = np.flatnonzero(keep)[: None if cases < _FIRST_HEATS[1] else effort // 8]
            ours, theirs, leeway = ours[keep], theirs[keep], leeway[keep]
        if not len(ours):
            return
        over, under, room = over[keep], under[keep], room[keep]
        astray = limits[:, shown:][theirs] - sides[:, shown:][ours]
        bits = left.bits[ours] + right.bits[theirs] + self._premise.bits
        is_single = (left.sizes[ours] == 1) & (right.sizes[theirs] == 1)
        is_equal = over + under <= self._spare
        for op, sign, slips in (("=", 0, over + under), ("<=", 1, over), (">=", -1, under)):
            rows = np.flatnonzero(
                (slips <= self._spare) & (is_equal if op == "=" else over + under > 0)
            )
            if not len(rows):
                continue
            broken = _is_broken(astray[rows], sign, leeway[rows, None])
            expected = _expected(broken, astray[rows], room[rows])
            price = bits[rows] + production("statement", "bound" if sign else "equal")
            keep = is_promising(table, self._allowance, price, expected, slips[rows])
            if (others := self._premise.others) is not None:
                beyond = right.only(theirs[rows]).values(others) - left.only(ours[rows]).values(
                    others
                )
                keep &= _is_broken(beyond, sign, leeway[rows, None]).sum(axis=1) > self._spare
            rows, broken, price = rows[keep], broken[keep], price[keep]
            most = np.full(len(rows), np.inf)
            if sign and len(rows):
                slack = sign * room[rows] + leeway[rows, None]
                most = 2 * EDGE_TRUST * self._edges(slack, leeway[rows])
                is_near = np.fmin.reduce(np.abs(slack), axis=1) <= spread[ours[rows]]
                needed = (
                    self._allowance.thrift
                    * evidence_needed(price - MOST_REBATE / 2)
                    * np.where(is_single[rows], 0.15, 0.7)
                )
                keep = is_near & (most >= needed)
                rows, broken, price, most = rows[keep], broken[keep], price[keep], most[keep]
            for k in np.lexsort((price, ~is_single[rows]))[: effort // 30 + 20].tolist():
                row = rows[k]
                build = partial(
                    self._rule, left, ours[row], op, partial(right.node, table, theirs[row])
                )
                kind = (
                    Relation.EXACT
                    if not sign
                    else Relation.BOUND
                    if is_single[row]
                    else Relation.SUM
                )
                made_of = self._made_of(left, ours[row]) | self._made_of(right, theirs[row])
                yield Finding(
                    price[k], as_bits(broken[k]), int(slips[row]), build, kind, made_of, most[k]
                )

    def _spare_in(self, cases: int) -> int:
        return min(self._spare, 1 + self._spare * 2 * cases // self._table.shown)

    def _made_of(self, forms: Forms, row: int) -> frozenset[object]:
        return frozenset(
            [*(self._table.columns[k] for k in forms.weights(row)), *self._premise.made_of]
        )

    def _may_meet(
        self, left: Forms, right: Forms, ours: Array, theirs: Array, is_free: Array
    ) -> Array:
        """Which pairs make a rule of this frame, and are not another pair rearranged."""
        table = self._table
        marks = (left.marks(table) | self._premise.marks)[ours] | right.marks(table)[theirs]
        first, bound = left.columns[:, 0], right.columns[:, 0]
        is_single, is_sum = left.sizes == 1, np.asarray((left.coefficients >= 0).all(axis=1))
        is_moving, is_negative = (
            table.is_variable[bound],
            np.asarray((right.coefficients <= 0).all(axis=1)),
        )
        is_apart = (left.columns[ours] != bound[theirs, None]).all(axis=1)
        with_variable = np.where(
            is_single[ours],
            (first[ours] < bound[theirs]) & is_free[first[ours]],
            is_sum[ours] & (left.sizes[ours] == 2),
        )
        keep = np.where(is_moving[theirs], with_variable, ~(is_negative[theirs] & is_sum[ours]))
        are_flags = (is_single & table.is_flag[first])[ours] & (
            (right.sizes == 1) & table.is_flag[bound]
        )[theirs]
        is_short = left.sizes[ours] + right.sizes[theirs] <= self._most_terms + 1
        return np.asarray(keep & is_apart & ~are_flags & is_short & (marks == table.frame.marks))

    def _edges(self, slack: Array, leeway: Array) -> Array:
        unit = np.where(leeway > 0, 2 * leeway, 1)
        return np.asarray(edge_bits(slack, unit) * math.sqrt(self._table.weight))

    def _against_numbers(self, forms: Forms) -> Iterator[Finding]:
        table, shown = self._table, self._table.shown
        is_flag = (forms.sizes == 1) & table.is_flag[forms.columns[:, 0]]
        marks = forms.marks(table) | self._premise.marks
        forms = forms.only(np.flatnonzero((marks == table.frame.marks) & ~is_flag))
        if not len(forms):
            return
        self.tried += 3 * len(forms)
        values, leeway = forms.values(table.values), forms.leeway(table)[:, None]
        ordered = np.sort(values[:, :shown], axis=1)
        counts = (~np.isnan(ordered)).sum(axis=1)
        rows = np.arange(len(forms))
        spare = np.minimum(self._spare, np.maximum(counts - 1, 0) // 4)
        lows = ordered[rows, 0], ordered[rows, spare]
        highs = ordered[rows, counts - 1], ordered[rows, counts - 1 - spare]
        is_fixed = highs[1] - lows[1] <= 2 * leeway[:, 0]
        tries = [("=", 0, ordered[rows, counts // 2], is_fixed)]
        for op, sign, (outer, inner) in (("<=", 1, highs), (">=", -1, lows)):
            is_open = highs[0] > lows[0] + 2 * leeway[:, 0]
            tries += [(op, sign, outer, is_open), (op, sign, inner, (inner != outer) & ~is_fixed)]
            # Zero is a bound that need not be reached, only neared.
            is_neared = (sign * outer < 0) & (np.abs(outer) <= highs[0] - lows[0])
            tries.append((op, sign, np.zeros(len(rows)), is_neared))
        for op, sign, bounds, applies in tries:
            rows = np.flatnonzero(applies & (counts > 0))
            if not len(rows):
                continue
            room = bounds[rows, None].astype(values.dtype) - values[rows]
            broken = _is_broken(room, sign, leeway[rows])
            slips = broken[:, :shown].sum(axis=1)
            expected = _expected(broken[:, shown:], room[:, shown:], room[:, :shown])
            price = forms.bits[rows] + self._premise.bits + production("side", "number")
            price += [digits(round(float(bound), 2)) for bound in bounds[rows]]
            price += production("statement", "bound" if sign else "equal")
            keep = (slips <= self._spare) & is_promising(
                table, self._allowance, price, expected, slips
            )
            if (others := self._premise.others) is not None:
                beyond = bounds[rows, None] - forms.only(rows).values(others)
                keep &= _is_broken(beyond, sign, leeway[rows]).sum(axis=1) > self._spare
            rows, broken, price, slips = rows[keep], broken[keep, shown:], price[keep], slips[keep]
            most = np.full(len(rows), np.inf)
            if sign and len(rows):
                slack = sign * room[keep, :shown] + leeway[rows]
                most = EDGE_TRUST * self._edges(slack, leeway[rows, 0]) * (1 + (bounds[rows] == 0))
            for k in np.flatnonzero(
                most >= 0.6 * self._allowance.thrift * evidence_needed(price - MOST_REBATE / 2)
            ).tolist():
                bound = float(bounds[rows[k]])
                build = partial(
                    self._rule, forms, rows[k], op, partial(number, bound, leeway[rows[k], 0])
                )
                kind = Relation.EXACT if not sign else Relation.FITTED if bound else Relation.BOUND
                made_of = self._made_of(forms, rows[k]) | {bound}
                yield Finding(
                    price[k], as_bits(broken[k]), int(slips[k]), build, kind, made_of, most[k]
                )

    def _rule(self, forms: Forms, row: int, op: str, bound: Callable[[], Node]) -> Rule:
        terms, right = forms.terms(self._table, row), bound()
        if op == "=" and right.is_variable and len(terms) > 1:
            terms, right = [*terms, (-1, right)], Number(0)
        left = linear(terms)
        plain = [(c, t) for c, t in terms if isinstance(t, Read) and t.is_variable and abs(c) == 1]
        if op == "=" and plain and len(terms) > 1:
            left, right = _solved(terms, right, plain)
        elif any(not term.is_variable for _, term in terms) and left.is_variable:
            left = linear((c, term) for c, term in terms if term.is_variable)
            right = plus(linear((-c, term) for c, term in terms if not term.is_variable), right)
        elif op == "=" and isinstance(right, Read) and right.is_variable:
            left, right = right, left
        denied = [negate(literal) for literal in self._premise.literals()]
        return stated(self._table, [*denied, Compare(left, op, right)])


def _solved(
    terms: list[tuple[int, Node]], constant: Node, plain: Sequence[tuple[int, Node]]
) -> tuple[Node, Node]:
    """An equality with one variable alone on the left: the one carried along, if there is one."""
    carried = [(c, t) for c, t in plain if any(t in other.parts[1:] for _, other in terms)]
    signs = [c > 0 for c, _ in terms]
    alone = [(c, t) for c, t in plain if signs.count(c > 0) == 1]
    sign, subject = (carried or alone or plain)[0]
    others = [(-sign * c, term) for c, term in terms if term != subject] + [(sign, constant)]
    return subject, linear(sorted(others, key=lambda pair: pair[0] < 0))


def number(value: float, leeway: float = 0.0) -> Node:
    """A bound read off the examples."""
    if leeway and abs(value - round(value)) > leeway:
        places = max(-math.floor(math.log10(2 * leeway)), 0)
        return Real(round(value, places), is_learned=True)
    whole = round(value)
    if abs(whole) <= 1:
        return Number(whole)
    return Learned(whole) if whole > 0 else opposite(Learned(-whole))


def _is_exact(finding: Finding) -> bool:
    return finding.kind is Relation.EXACT


def _is_broken(room: Array, sign: int, leeway: Array) -> Array:
    """`room` is the bound less the value; `sign` is 1 for a ceiling, -1 for a floor, else 0."""
    return np.asarray((-sign * room if sign else np.abs(room)) > leeway)


def _ends(values: Array) -> tuple[Array, Array]:
    return np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)


def _expected(broken: Array, scrambles: Array, examples: Array) -> Array:
    """How many cases of the examples would be broken, at the rate of the scrambles."""
    rate = broken.sum(axis=1) / np.maximum((scrambles == scrambles).sum(axis=1), 1)
    return np.asarray(-np.log1p(-0.98 * rate) * (examples == examples).sum(axis=1))
