"""Equalities of any length, from the null space of the values of the terms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Claim, Measure, Proposal
from arnold_mzn.learn.terms import Terms
from arnold_mzn.learn.vocabulary import variables_of
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Product, linear, product
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.leaves import ONE, ZERO, Read
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.offset import Carried, shifted

Relation = list[tuple[int, Node]]
"""Terms whose sum, with these coefficients, is zero."""

_MOST_ROWS = 600
_MOST_COLUMNS = 160
_SPARE_ROWS = 3
_LARGEST_DENOMINATOR = 12


def propose(terms: Terms) -> Iterator[Proposal]:
    if terms.depth.terms == 1:
        return
    everything = sorted((*terms.plain, *terms.weighted, *terms.deep), key=lambda term: term.bits)
    everything = [term for term in everything if not terms.is_usage(term)]
    for indices in dict.fromkeys(ordered(term.indices) for term in everything):
        alike = [t for t in everything if ordered(t.indices) == indices and not t.conditions]
        wider = [r for r in terms.vocabulary.quantities if set(r.indices) < set(indices)]
        data = list(placed(terms.parameters.weights, indices))
        columns = [ONE, *data, *wider, *alike[:_MOST_COLUMNS]]
        for relation in _relations(terms, indices, columns):
            yield _proposal(terms, relation)
        yield from _balances(terms, indices, columns[: 1 + len(data) + len(wider) + 30])


def _balances(terms: Terms, indices: tuple[Index, ...], columns: list[Node]) -> Iterator[Proposal]:
    """Equalities that carry a quantity from one position to the next."""
    for stock in terms.vocabulary.quantities:
        for index in terms.vocabulary.axes(stock) if ordered(stock.indices) == indices else ():
            for forward in (False, True):
                moved = shifted(stock, index, forward=forward)
                for relation in _relations(terms, indices, [*columns, moved], last_only=True):
                    plain = _proposal(terms, relation)
                    if isinstance(plain, Rule) and not forward:
                        others = [i for i in indices if i != index]
                        for opening in (ZERO, *placed(terms.parameters.weights, others)):
                            carried = Carried(stock, index, opening)
                            whole = [(c, carried if t == moved else t) for c, t in relation]
                            yield Claim.like(_equation(whole), plain)
                    yield plain


def _proposal(terms: Terms, relation: Relation) -> Proposal:
    """Numbers in a relation give way to parameters that have their value."""
    by_value = {}
    for scalar in terms.parameters.scalars:
        low, high = terms.examples.span(scalar)
        if low == high > 1 and scalar not in terms.parameters.sizes:
            by_value[low] = scalar
    relation = [
        (c // abs(c), product(by_value[abs(c)], t)) if abs(c) in by_value and t != ONE else (c, t)
        for c, t in relation
    ]
    if any(term == ONE for _, term in relation):
        return Measure(linear((c, t) for c, t in relation if t != ONE), ops=("=",), signed=True)
    return _equation(relation)


def _equation(relation: Relation) -> Rule:
    """With a plain variable alone on the left, if there is one: the one carried, or the last."""
    plain = [(c, t) for c, t in relation if isinstance(t, Read) and t.is_variable and abs(c) == 1]
    carried = [(c, t) for c, t in plain if any(t in other.parts[1:] for _, other in relation)]
    sign, subject = (carried or plain or relation)[-1]
    sign = 1 if sign > 0 else -1
    left = [(c * sign, t) for c, t in relation if t == subject]
    right = [(-c * sign, t) for c, t in relation if t != subject]
    return Rule(linear(left), "=", linear(sorted(right, key=lambda pair: pair[0] < 0)))


def _relations(
    terms: Terms, indices: tuple[Index, ...], columns: Sequence[Node], last_only: bool = False
) -> Iterator[Relation]:
    matrix, examples = _matrix(terms, indices, columns)
    trials = [matrix]
    if terms.tolerant:  # one bad example hides an equality, so try without some of them
        trials += [matrix[examples % parts != left] for parts in (3, 4) for left in range(parts)]
        trials += [matrix[examples % 3 == kept] for kept in range(3)]
    for rows in trials:
        found = list(_dependencies(rows))
        if len(rows) < len(columns) + _SPARE_ROWS and not last_only:
            found += _short_sums(rows, [isinstance(c, Read) and c.is_variable for c in columns])
        for coefficients in found:
            relation = [(c, columns[position]) for position, c in sorted(coefficients.items())]
            is_wanted = not last_only or len(columns) - 1 in coefficients
            is_short = len(relation) <= (terms.depth.terms or len(relation)) + 1
            views = [term for _, term in relation if term.is_variable]
            if is_wanted and is_short and len(views) > 1 and (last_only or not _is_circular(views)):
                yield relation


def _is_circular(views: list[Node]) -> bool:
    """Whether a term recurs inside another, as in `x = x * y`: a roundabout way to say less."""
    return any(
        a is not b and a in b.parts and (isinstance(b, Product) or len(variables_of(b)) > 1)
        for a in views
        for b in views
    )


def _matrix(
    terms: Terms, indices: tuple[Index, ...], columns: Sequence[Node]
) -> tuple[Array, Array]:
    """A row for each of some cells of the examples, and the example that each row is from."""
    scopes = terms.examples.scopes
    rng = np.random.default_rng(0)
    blocks, examples = [], []
    seen = 0
    for scope in scopes[:: max(1, len(scopes) // 100)]:
        shape = (*scope.shape(indices), scope.size)
        count = math.prod(shape)
        quota = max(_MOST_ROWS // len(scopes), 6)
        rows = (
            np.arange(count) if count <= quota else np.sort(rng.choice(count, quota, replace=False))
        )
        *cells, batch = np.unravel_index(rows, shape) if count else [rows] * len(shape)
        spot = dict(zip(indices, cells, strict=True))
        block = np.stack(
            [scope.value(c).at(spot, batch).astype(np.float64) for c in columns], axis=1
        )
        mask = scope.mask([condition for column in columns for condition in column.conditions])
        applies = slice(None) if mask is None else mask.at(spot, batch)
        blocks.append(block[applies])
        examples.append(batch[applies] + seen)
        seen += scope.size
    return np.concatenate(blocks), np.concatenate(examples)


def _dependencies(matrix: Array) -> Iterator[dict[int, int]]:
    """Each column that the earlier ones add up to, as integer coefficients by column."""
    rows = len(matrix)
    most = min(max(rows - _SPARE_ROWS, 0), matrix.shape[1])
    basis = np.zeros((most, rows))
    inverse = np.zeros((most, most))  # basis = inverse @ the independent columns
    independent: list[int] = []
    for position, column in enumerate(matrix.T):
        rank = len(independent)
        shares = basis[:rank] @ column
        rest = column - shares @ basis[:rank]
        again = basis[:rank] @ rest  # a second pass keeps the basis orthogonal
        rest, shares = rest - again @ basis[:rank], shares + again
        weights = shares @ inverse[:rank, :rank]
        norm = math.sqrt(rest @ rest)
        if norm <= 1e-9 * math.sqrt(column @ column):
            if coefficients := _integers(weights, independent, position):
                yield coefficients
        elif rank < most:
            basis[rank] = rest / norm
            inverse[rank, :rank], inverse[rank, rank] = -weights / norm, 1 / norm
            independent.append(position)


def _integers(weights: Array, positions: list[int], target: int) -> dict[int, int]:
    used = np.flatnonzero(np.abs(weights) > 1e-6)
    fractions = []
    for weight in weights[used]:
        fraction = (
            Fraction(round(weight))
            if abs(weight - round(weight)) < 1e-6
            else Fraction(weight).limit_denominator(_LARGEST_DENOMINATOR)
        )
        if abs(fraction - weight) > 1e-6:
            return {}
        fractions.append(fraction)
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    return {positions[k]: int(-f * scale) for k, f in zip(used, fractions, strict=True)} | {
        target: scale
    }


def _short_sums(matrix: Array, is_target: list[bool]) -> Iterator[dict[int, int]]:
    """With too few rows for a null space: targets that are a signed sum of up to three columns."""
    if len(matrix) < _SPARE_ROWS or np.abs(matrix).max() >= 2**53:
        return
    salt = np.random.default_rng(0).integers(1, 2**63, len(matrix), dtype=np.uint64)
    keys = (matrix.T.astype(np.int64).astype(np.uint64) * salt).sum(axis=1)
    varying = np.unique(keys, return_index=True)[1]
    varying = np.sort(varying[np.ptp(matrix[:, varying], axis=0) > 0])
    signed = np.concatenate([keys[varying], -keys[varying], np.zeros(1, np.uint64)])
    terms = [(int(p), -1) for p in varying] + [(int(p), 1) for p in varying] + [(-1, 0)]
    third = {int(key): k for k, key in enumerate(signed)}
    first, second = np.triu_indices(len(signed), 1)
    for target in np.flatnonzero(is_target):
        missing = keys[target] - signed[first] - signed[second]
        found = []
        for hit in np.flatnonzero(np.isin(missing, signed)):
            chosen = [terms[k] for k in (first[hit], second[hit], third[int(missing[hit])])]
            positions = [position for position, sign in chosen if sign]
            if len({target, *positions}) == len(positions) + 1:
                found.append(tuple(sorted(pair for pair in chosen if pair[1])))
        for shortest in sorted(set(found), key=lambda pairs: (len(pairs), pairs))[:3]:
            yield dict(shortest) | {int(target): 1}
