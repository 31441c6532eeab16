import math
import time
from collections import Counter
from itertools import combinations, combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.learn.paper import judging, language, refinement, search, spelling
from arnold_mzn.learn.paper.search import Strategy, search_paper
from arnold_mzn.problem.instances import Extent, Instance, Origin, Problem
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.tensors import IndexSet, Kind, RangeEnd, Tensor
from arnold_mzn.rules.arithmetic import linear, product, terms_of
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.leaves import ONE, ZERO, Read
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.views.fold import total

A, B = IndexSet("A"), IndexSet("B")
RANGES = {
    "good": (1, 3),
    "bad": (0, 1),
    "ugly": (0, 3),
    "mixed": (-2, 2),
    "negative good": (-3, -1),
    "negative bad": (-1, 0),
    "ones": (1, 1),
    "huge": (2**62, 2**62 + 2),
}


def problem_of(tensors, *instances):
    """Each instance is the sizes of its sets, and its values by name."""
    made = []
    for sizes, values in instances:
        examples = {t.name: np.array(values[t.name]) for t in tensors if t.is_variable}
        parameters = {t.name: np.array(values[t.name]) for t in tensors if not t.is_variable}
        extents = {axis: Extent(range(1, size + 1)) for axis, size in sizes.items()}
        origins = (Origin(Place("examples")),) * len(next(iter(examples.values())))
        made.append(Instance(str(len(made)), "", extents, parameters, examples, origins))
    return Problem(ModelSource(Path("m.mzn"), ""), tuple(tensors), (), tuple(made))


def random_problem(seed, count=3):
    rng = np.random.default_rng(seed)
    shapes = [(), (A,), (A,), (B,), (A, B), (B, A), (A, A)]
    tensors, ranges = [], []
    for position in range(count):
        ranges.append(RANGES[rng.choice(list(RANGES))])
        is_variable = position == 0 or rng.random() < 0.3
        is_float = not is_variable and rng.random() < 0.25 and ranges[-1] != RANGES["huge"]
        is_float = is_float and RANGES["huge"] not in ranges
        if any(t.kind is Kind.FLOAT for t in tensors) and ranges[-1] == RANGES["huge"]:
            ranges[-1] = RANGES["good"]
        kind = Kind.FLOAT if is_float else Kind.INT
        tensors.append(Tensor(f"t{position}", is_variable, kind, shapes[rng.integers(len(shapes))]))
    instances = []
    for _ in range(rng.integers(1, 3)):
        sizes = {A: int(rng.integers(1, 4)), B: int(rng.choice([0, 1, 2, 2, 2, 3]))}
        examples = int(rng.integers(1, 4))
        values = {}
        for tensor, (low, high) in zip(tensors, ranges, strict=True):
            shape = [examples] * tensor.is_variable + [sizes[axis] for axis in tensor.axes]
            if tensor.kind is Kind.FLOAT:
                values[tensor.name] = rng.integers(4 * low, 4 * high + 1, shape) / 4
            else:
                values[tensor.name] = rng.integers(low, high + 1, shape)
        instances.append((sizes, values))
    return problem_of(tensors, *instances)


def inequalities(rules):
    """Each rule as one or two sums that are at most 0."""
    sums = []
    for rule in rules:
        for sign in {"<=": (1,), ">=": (-1,), "=": (1, -1)}[rule.op]:
            difference = linear([(sign, rule.left), (-sign, rule.right)])
            parts = [(c, t) for c, t in terms_of(difference)]
            sums.append(
                frozenset((c * t.value, ONE) if hasattr(t, "value") else (c, t) for c, t in parts)
            )
    return sums


def brute_force(problem, terms, factors):
    """Write out the language as the manual defines it, and evaluate each rule by itself."""
    reads = [Read.of(tensor) for tensor in problem.tensors]
    summands = [ONE]
    for count in range(1, factors + 1):
        for chosen in combinations_with_replacement(reads, count):
            body = product(*chosen)
            for size in range(len(body.indices) + 1):
                summands += [total(body, over) for over in combinations(body.indices, size)]
    signed = [(sign, term) for term in summands for sign in (1, -1)]
    bounds = [(1, ZERO)] + [(sign, node) for node in (ONE, *reads) for sign in (1, -1)]
    sums = set()
    for count in range(terms + 1):
        for left in combinations_with_replacement(signed, count):
            if len({frozenset(term.indices) for _, term in left if term != ONE}) > 1:
                continue
            for bound in bounds:
                repeats = Counter(pair for pair in (*left, bound) if pair[1] != ZERO)
                if not any((-sign, term) in repeats for sign, term in repeats):
                    sums.add(frozenset((s * n, term) for (s, term), n in repeats.items()))
    scopes = [Scope.of_examples(instance) for instance in problem.instances]
    return {
        parts
        for parts in sums
        if any(term.is_variable for _, term in parts)
        and math.gcd(*(count for count, _ in parts)) == 1
        and not any(Rule(linear(parts), "<=", ZERO).refuses(scope).any() for scope in scopes)
    }


def texts(result):
    return [rule.code(Printer()).text for rule in result.rules]


@pytest.mark.parametrize(
    ("terms", "factors", "tensors", "tries"),
    [(1, 1, 4, 15), (1, 3, 2, 25), (2, 1, 3, 15), (2, 2, 2, 10), (3, 1, 2, 12)],
)
def test_finds_exactly_what_brute_force_finds(terms, factors, tensors, tries):
    @settings(max_examples=tries)
    @given(st.integers(0, 10**6))
    def check(seed):
        problem = random_problem(seed, tensors)
        found = inequalities(search_paper(problem, terms, factors).rules)
        assert len(found) == len(set(found))
        assert set(found) == brute_force(problem, terms, factors)

    check()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("places", [1, 2, 3])
def test_the_order_reaches_every_candidate_once(seed, places):
    words = language.language_of(random_problem(seed, 2), 2)
    operator = refinement.Refinement(words, places)
    pending, seen = list(operator.most_general()), []
    while pending:
        batch = pending.pop()
        seen += map(tuple, batch.tolist())
        pending += operator.refine(batch)
    families = refinement._families(words, places)
    sums = sum(math.comb(2 * len(family) + places, places) for family in families)
    assert len(seen) == len(set(seen)) == sums * (2 * len(words.bounds) + 1)


def test_sums_are_spelt_as_the_rule_language_spells_them():
    nodes = language.language_of(random_problem(0, 2), 2).nodes
    for row in combinations_with_replacement(range(min(len(nodes), 8)), 3):
        assert spelling._sum(nodes, list(row)) == linear((1, nodes[number]) for number in row)


@pytest.mark.parametrize("columns", [0, 5, 32, 40])
def test_rows_are_searched_by_words_as_by_cells(columns):
    table = np.random.default_rng(0).random((200, columns)) < 0.03
    assert (judging._is_nowhere(table) == ~table.any(axis=1)).all()


def knapsack():
    tensors = [
        Tensor("capacity", False, Kind.INT),
        Tensor("size", False, Kind.INT, (A,)),
        Tensor("amount", True, Kind.INT, (A,)),
    ]
    values = {"capacity": 20, "size": [2, 3, 5], "amount": [[1, 1, 3], [7, 2, 0], [0, 0, 1]]}
    return problem_of(tensors, ({A: 3}, values))


@pytest.mark.parametrize(("terms", "factors"), [(1, 3), (2, 1)])
def test_pruning_and_ordering_each_save_work_and_change_nothing(terms, factors):
    whole = search_paper(knapsack(), terms, factors)
    for strategy in Strategy(pruning=False), Strategy(ordering=False):
        naive = search_paper(knapsack(), terms, factors, strategy=strategy)
        assert naive.rules == whole.rules
        assert naive.candidates > whole.candidates


@pytest.mark.parametrize("seed", range(6))
def test_small_batches_chunks_and_threads_change_nothing(seed, monkeypatch):
    problem = random_problem(seed)
    whole = search_paper(problem, 2, 1).rules
    monkeypatch.setattr(refinement, "BATCH", 50)
    monkeypatch.setattr(judging, "CHUNK_CELLS", 1)
    monkeypatch.setattr(judging, "_FIRST_COLUMNS", 1)
    monkeypatch.setattr(judging, "_STEP_CELLS", 7)
    monkeypatch.setattr(judging, "_THREAD_CELLS", 1)
    assert search_paper(problem, 2, 1, threads=3).rules == whole


def test_short_rules_come_first_and_opposites_are_one_equality():
    tensors = [Tensor("x", True, Kind.INT, (A,)), Tensor("y", True, Kind.INT)]
    problem = problem_of(tensors, ({A: 2}, {"x": [[0, 5], [4, 0]], "y": [5, 4]}))
    said = texts(search_paper(problem, 1, 1))
    assert said[:2] == ["forall(a in A)(x[a] >= 0)", "y >= 0"]
    assert [text for text in said if " = " in text] == ["y = sum(a in A)(x[a])"]


def test_sets_of_one_length_are_not_confused():
    tensors = [Tensor("x", True, Kind.INT, (A,)), Tensor("cap", False, Kind.INT, (B,))]
    problem = problem_of(tensors, ({A: 2, B: 2}, {"x": [[1, 9]], "cap": [2, 9]}))
    assert not [text for text in texts(search_paper(problem, 1, 1)) if "x[a] <= cap" in text]


def test_a_size_is_a_bound_but_no_factor():
    items = IndexSet("ITEM", RangeEnd.literal(1), RangeEnd("n", frozenset("n")))
    tensors = [Tensor("n", False, Kind.INT), Tensor("x", True, Kind.INT, (items,))]
    problem = problem_of(tensors, ({items: 2}, {"n": 2, "x": [[1, 1], [2, 0]]}))
    said = texts(search_paper(problem, 1, 2))
    assert "sum(i in ITEM)(x[i]) = n" in said
    assert not [text for text in said if "n * " in text]


def test_floats_that_differ_by_rounding_are_equal():
    tensors = [
        Tensor("price", False, Kind.FLOAT),
        Tensor("budget", False, Kind.FLOAT),
        Tensor("x", True, Kind.INT),
    ]
    problem = problem_of(tensors, ({}, {"price": 0.1, "budget": 0.3, "x": [3, 2]}))
    assert "price * x <= budget" in texts(search_paper(problem, 1, 2))


def test_a_float_beside_huge_integers_leaves_them_exact():
    tensors = [
        Tensor("rate", False, Kind.FLOAT),
        Tensor("cap", False, Kind.INT),
        Tensor("x", True, Kind.INT),
    ]
    problem = problem_of(tensors, ({}, {"rate": 0.5, "cap": 2**60, "x": [2**60 + 1]}))
    said = texts(search_paper(problem, 1, 1))
    assert "x >= cap" in said
    assert "x = cap" not in said


def test_a_passed_deadline_still_gives_the_short_rules():
    result = search_paper(knapsack(), 3, 2, deadline=time.monotonic() - 1)
    assert result.cut_short
    assert set(texts(result)) == set(texts(search_paper(knapsack(), 1, 2)))


def test_too_many_rules_stop_the_search_with_a_notice(monkeypatch):
    monkeypatch.setattr(search, "MOST_HOLDING", 10)
    result = search_paper(knapsack(), 2, 2)
    assert result.cut_short
    assert "fewer terms" in result.notices[0]
    assert "sum(a in A)(size[a] * amount[a]) <= capacity" in texts(result)


def test_what_is_skipped_for_size_is_named(monkeypatch):
    monkeypatch.setattr(language, "MOST_TERMS", 20)
    monkeypatch.setattr(language, "MOST_CELLS", 60)
    many, large = search_paper(knapsack(), 1, 3).notices
    assert many == "terms of 3 or more factors"
    assert large == "terms over amount * amount"


@pytest.mark.parametrize("depth", [(9, 1), (1, 9)])
def test_too_many_terms_or_factors_are_refused(depth):
    with pytest.raises(ArnoldError, match="at most 8 terms"):
        search_paper(knapsack(), *depth)
