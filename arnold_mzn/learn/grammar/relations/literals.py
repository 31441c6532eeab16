"""What can be true or false of a case: flags, comparisons of two columns, and sets of labels."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.grammar.relations.forms import Forms, cheapest_pairs
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.grammar.terms.stock import Stock, Term
from arnold_mzn.learn.score.productions import production
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import linear
from arnold_mzn.rules.leaves import Label, Number, Read
from arnold_mzn.rules.logic import Compare, negate, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.label import Among

_EVERY_WAY = ("=", "<=", ">=")
_CLEARLY_ABSENT = 2.0
"""A label is missing for a reason only if so many cases were expected to have it."""


@dataclass(frozen=True, eq=False)
class Literals:
    """Each atom and then its negation, cheapest first. Neither is false where it does not apply."""

    false: Array
    bits: Array
    marks: Array
    is_variable: Array
    terms: Array
    """A number that is the same for literals about the same term."""
    is_flag: Array
    stands_alone: Array
    """An order of two different terms is left to the race of bounds, unless it is in a clause."""
    atoms: list[Callable[[], Node]]

    def node(self, row: int) -> Node:
        atom = self.atoms[row // 2]()
        return negate(atom) if row % 2 else atom


class _Atom(NamedTuple):
    true: Array
    false: Array
    bits: float
    columns: tuple[int, ...]
    build: Callable[[], Node]
    stands_alone: bool = True


def literals_of(stock: Stock, table: CaseTable, most: int) -> Literals:
    flags = [
        _Atom(
            table.values[k] == 1,
            table.values[k] == 0,
            table.bits[k],
            (k,),
            partial(_flag, table, k),
        )
        for k in np.flatnonzero(table.is_flag)[: 2 * most].tolist()
    ]
    atoms = [*flags, *_comparisons(stock, table, most // 3), *_label_sets(stock, table, flags[:40])]
    kept: dict[bytes, _Atom] = {}
    marks, variable = table.marks.tolist(), table.is_variable.tolist()
    for atom in sorted(atoms, key=lambda atom: atom.bits):
        if len(kept) == most:
            break
        sides = sorted([atom.true.tobytes(), atom.false.tobytes()])
        if 1 in sides[0] and 1 in sides[1]:
            is_variable = any(variable[k] for k in atom.columns)
            kept.setdefault(b"".join([*sides, bytes([is_variable])]), atom)
    atoms = list(kept.values())

    def twice(values: Sequence[float]) -> Array:
        return np.repeat(np.array(values), 2)

    false = np.array([side for atom in atoms for side in (atom.false, atom.true)], dtype=np.bool_)
    return Literals(
        false.reshape(2 * len(atoms), table.values.shape[1]),
        twice([atom.bits for atom in atoms]),
        twice([reduce(or_, [marks[k] for k in atom.columns]) for atom in atoms]).astype(int),
        twice([any(variable[k] for k in atom.columns) for atom in atoms]).astype(np.bool_),
        twice([id(table.columns[atom.columns[0]].term) for atom in atoms]),
        twice([table.is_flag[atom.columns[0]] for atom in atoms]).astype(np.bool_),
        twice([atom.stands_alone for atom in atoms]).astype(np.bool_),
        [atom.build for atom in atoms],
    )


def _flag(table: CaseTable, column: int) -> Node:
    return truth(table.columns[column].node)


def _comparisons(stock: Stock, table: CaseTable, most: int) -> Iterator[_Atom]:
    columns = np.flatnonzero(~table.is_flag & ~table.is_carried)
    values, prices = table.values, table.bits.tolist()
    for k in columns[: most // 2].tolist():
        term = table.columns[k].term
        if term.is_amount and term.is_whole and term.domain is None and term.low in (0, 1):
            for value in (0, 1)[int(term.low) :]:
                build = partial(_compared, table, {k: 1}, "=", value)
                bits = table.bits[k] + production("side", "number") + production("clause", "equal")
                yield _Atom(
                    values[k] == value, np.abs(values[k] - value) > 0, bits + value, (k,), build
                )
    amounts = columns[table.is_amount[columns]]
    moving = amounts[table.is_variable[amounts]]
    steps = Forms.single(table, moving).extended(table, moving, 12, (-1,))
    are_twins = [
        table.columns[a].term is table.columns[b].term for a, b in steps.columns.T.tolist()
    ]
    given = [
        k for k in amounts.tolist() if table.columns[k].term.tensors and not table.is_variable[k]
    ]
    margins = steps.only(np.flatnonzero(are_twins)).beside(
        table, np.array(given[:8], dtype=np.intp)
    )
    listed: list[tuple[float, dict[int, int], tuple[str, ...]]] = [
        (margins.bits[row], margins.weights(row), _EVERY_WAY[1:])
        for row in np.argsort(margins.bits, kind="stable")[: most // 2].tolist()
    ]
    first, second = cheapest_pairs(table.bits[columns], table.bits[columns], 12 * most)
    for a, b in columns[np.array([first, second]).T[first < second]].tolist():
        if ops := _ways_to_compare(stock, table, a, b):
            is_twin = table.columns[a].term is table.columns[b].term
            bits = prices[a] + prices[b] - is_twin * (table.columns[b].term.bits - 1)
            listed.append((bits, {a: 1, b: -1}, ops))
    listed = sorted(listed, key=lambda entry: entry[0])[:most]
    forms = Forms.listed(table, [terms for _, terms, _ in listed])
    gaps = forms.values(values)
    leeway = forms.leeway(table)[:, None] if table.leeway.any() else 0
    above, below, level = gaps > leeway, gaps < -leeway, np.abs(gaps) <= leeway
    ways = {"=": (level, above | below), "<=": (below | level, above), ">=": (above | level, below)}
    for row, (bits, terms, ops) in enumerate(listed):
        for op in ops:
            price = bits + production("clause", "equal" if op == "=" else "bound")
            build = partial(_compared, table, terms, op, 0)
            yield _Atom(ways[op][0][row], ways[op][1][row], price, tuple(terms), build, "=" in ops)


def _ways_to_compare(stock: Stock, table: CaseTable, a: int, b: int) -> tuple[str, ...]:
    """Things of one sort may be equal, and amounts whose ranges overlap may be in order."""
    one, other = table.columns[a], table.columns[b]
    ours, theirs = one.term, other.term
    is_ordered = ours.is_amount or isinstance(ours.node, Index)
    if one.apart_from or other.apart_from:
        is_free = table.is_variable[a] or table.is_variable[b]
        return _EVERY_WAY if one.apart_from and other.apart_from and is_free else ()
    if ours is theirs:
        is_plain = table.is_variable[a] or not ours.domain or not ours.tensors
        return _EVERY_WAY if is_ordered and is_plain else ("=",)
    if not (table.is_variable[a] or table.is_variable[b]):
        return ()
    first, second = ours.domain, theirs.domain
    if _is_deadline(stock, ours, theirs) or _is_deadline(stock, theirs, ours):
        return _EVERY_WAY if first == second else _EVERY_WAY[1:]
    if first and second and (stock.within(first, second) or stock.within(second, first)):
        return _EVERY_WAY if is_ordered else ("=",)
    overlap = max(ours.low, theirs.low) <= min(ours.high, theirs.high)
    return _EVERY_WAY[1:] if table.is_amount[a] and table.is_amount[b] and overlap else ()


def _is_deadline(stock: Stock, given: Term, label: Term) -> bool:
    """Members of an enum are no amounts, but a parameter can say how early or late one must be."""
    domain = label.domain
    if label.is_amount or not (domain and label.node.is_variable and stock.may_name(domain)):
        return False
    if given.node.is_variable or not isinstance(given.node, Read) or given.is_flag:
        return False
    is_number = given.is_amount and given.is_whole and given.tensors <= stock.unused
    return given.domain == domain or (
        is_number and label.low <= given.low <= given.high <= label.high
    )


def _compared(table: CaseTable, terms: dict[int, int], op: str, value: int) -> Node:
    nodes = [(coefficient, table.columns[k].node) for k, coefficient in terms.items()]
    sides = [[(1, node) for c, node in nodes if c == sign] for sign in (1, -1)]
    if len(nodes) == 2:  # perhaps labels, which cannot be added up
        return Compare(sides[0][0][1], op, sides[1][0][1])
    return Compare(linear(sides[0]), op, linear([*sides[1], (1, Number(value))]))


def _label_sets(stock: Stock, table: CaseTable, flags: list[_Atom]) -> Iterator[_Atom]:
    """For a column of many labels, those that it never has beside some flag."""
    for k in np.flatnonzero(~table.is_flag & table.is_variable)[:6].tolist():
        domain = table.columns[k].term.domain
        if not domain or not domain.enum or stock.size(domain) < 5 or not flags:
            continue
        labels = stock.examples.labels(domain) if stock.may_name(domain) else []
        has = table.values[k] == np.array([label.value for label in labels])[:, None]
        cases = np.array([flag.true[: table.shown] for flag in flags], dtype=np.float32)
        counts = cases @ has[:, : table.shown].T
        expected = cases.sum(axis=1)[:, None] * has[:, : table.shown].mean(axis=1)
        for flag, absent, surprising in zip(
            flags, counts == 0, expected >= _CLEARLY_ABSENT, strict=True
        ):
            if (
                table.columns[flag.columns[0]].spots == table.columns[k].spots
                and table.is_variable[flag.columns[0]]
            ):
                continue
            for members in (absent & surprising, ~absent):
                if 1 < members.sum() < len(labels) - 1:
                    group = tuple(
                        label for label, is_in in zip(labels, members, strict=True) if is_in
                    )
                    true = has[members].any(axis=0)
                    bits = (
                        table.bits[k]
                        + production("clause", "member")
                        + math.log2(math.comb(len(labels), len(group)))
                    )
                    build = partial(_among, table, k, group)
                    yield _Atom(true, ~true & ~np.isnan(table.values[k]), bits, (k,), build)


def _among(table: CaseTable, column: int, group: tuple[Label, ...]) -> Node:
    return Among(table.columns[column].node, group)
