"""Each quick way against the plain one."""

import math

import numpy as np
import pytest

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.verdicts import tally
from arnold_mzn.learn.counting import count_true
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.grammar.frames import frames_of
from arnold_mzn.learn.grammar.relations.findings import Finding, Relation, rows_as_bits, sieved
from arnold_mzn.learn.grammar.relations.fitting import against_numbers
from arnold_mzn.learn.grammar.relations.forms import Forms
from arnold_mzn.learn.grammar.relations.heats import Heat, against_forms
from arnold_mzn.learn.grammar.relations.table import Tabulator
from arnold_mzn.learn.grammar.relations.track import Premise, Track
from arnold_mzn.learn.grammar.search import search, vocabulary_of
from arnold_mzn.learn.pipeline import learn_problem
from arnold_mzn.learn.score.edges import edge_bits
from arnold_mzn.learn.settings import Settings
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.rules.views.interval import peak_by_starts, peak_by_sweep
from tests.arrays import problem_from_arrays

MODEL = (
    "set of int: I = 1..12; array[I] of int: cap; array[I] of var 0..9: x; array[I] of var 0..9: y;"
)


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    rng = np.random.default_rng(0)
    cap, plans = rng.integers(4, 9, 12), []
    for _ in range(24):
        x = rng.integers(np.minimum(cap, 6) + 1)
        plans.append({"x": x, "y": rng.integers(cap - x + 1)})
    model = model_from_text(MODEL, tmp_path_factory.mktemp("fast") / "model.mzn")
    return problem_from_arrays(model, [({"cap": cap}, plans)])


@pytest.fixture(scope="module")
def table(problem):
    variables = vocabulary_of(Examples(problem), Settings(), Clock())
    frame = next(one for one in frames_of(variables) if one.is_plain and len(one.indices) == 1)
    return Tabulator(variables.stock).table(frame, 12, np.random.default_rng(0))


@pytest.mark.parametrize("length", [0, 255, 256, 2**16])
def test_counting(length):
    flags = np.random.default_rng(0).random((3, length)) < [[0], [0.5], [1]]
    assert count_true(flags).tolist() == flags.sum(axis=1).tolist()


def test_a_tally_is_a_product():
    rng = np.random.default_rng(0)
    refused, weights = rng.random((9, 400)) < 0.4, rng.choice([0.5, 1, 7.25], 400)
    assert tally(refused, weights).tolist() == (refused @ weights).tolist()


def plain_edge(slack, unit):
    inside, best = sorted(value for value in slack if value >= 0), 0
    for nearest in (4, 8, 32, 128) if inside else ():
        width = inside[min(nearest, (len(inside) + 1) // 2) - 1] + unit
        half, first, both = (sum(value < k * width for value in inside) for k in (0.5, 1, 2))
        fall = min(first / (both - first + 1), 1.2)
        best = max(best, first * fall**2 * min((2 * half + 1) / (first - half + 1), 1))
        if nearest >= len(slack) / 2:
            break
    return best / math.log(2)


@pytest.mark.parametrize("cases", [1, 9, 70, 600])
@pytest.mark.parametrize("dtype", [np.int8, np.float32])
def test_edges(cases, dtype):
    rng = np.random.default_rng(cases)
    slack = rng.integers([[-2], [0], [100], [-9]], [[30], [5], [128], [0]], (4, cases)).astype(
        dtype
    )
    if dtype is np.float32:
        slack[rng.random(slack.shape) < 0.2] = np.nan
    assert edge_bits(slack, 1) == pytest.approx([plain_edge(row, 1) for row in slack.tolist()])


def test_peaks():
    rng = np.random.default_rng(0)
    begins, lasts = rng.integers(20, size=(7, 3, 50)), rng.integers(6, size=(7, 3, 1))
    uses = rng.integers(4, size=(7, 1, 1)) * (lasts > 0)
    plain = np.max([(uses * ((begins <= t) & (t < begins + lasts))).sum(0) for t in range(26)], 0)
    for peak in (peak_by_starts, peak_by_sweep):
        assert peak(begins, begins + lasts, uses).tolist() == plain.tolist()


def test_the_values_of_forms(table):
    sums = [{0: 1}, {1: -1, 2: 3}, {0: 1, 2: 1}, {3: 2, 1: 1, 0: -1}]
    plain = [sum(c * table.values[k] for k, c in terms.items()) for terms in sums]
    assert np.array_equal(Forms.listed(table, sums).values(table.values), plain, equal_nan=True)


def sums_and_bounds(table):
    own, data = np.flatnonzero(table.is_variable), np.flatnonzero(~table.is_variable)
    singles = Forms.single(table, own)
    return singles, singles.extended(table, own, 200, (1, -1)), Forms.single(table, data)


def facts(findings):
    return sorted((f.bits, f.refused, f.slips, f.kind, f.most_evidence) for f in findings)


def test_heats_that_run_at_once_find_what_each_does_alone(table):
    track = Track(table, Allowance(), Premise(), 4)
    singles, pairs, given = sums_and_bounds(table)
    heats = [Heat(singles, given, 40), Heat(pairs, given, 900), Heat(pairs, given, 900, True)]
    alone = [f for heat in heats for f in against_forms(track, [heat], table.is_variable)]
    assert facts(against_forms(track, heats, table.is_variable)) == facts(alone)
    assert {Relation.BOUND, Relation.SUM} <= {finding.kind for finding in alone}


def test_findings_hold_and_refuse_what_their_columns_say(problem, table):
    track = Track(table, Allowance(), Premise(), 4)
    singles, pairs, given = sums_and_bounds(table)
    found = [*against_forms(track, [Heat(pairs, given, 900)], table.is_variable)]
    found += against_numbers(track, singles.only(slice(0)), [singles, pairs])
    assert not any(one.build().refuses(Examples(problem).stacks[0]).any() for one in found)
    rows = {t.name: k for k, c in enumerate(table.columns) if (t := getattr(c.node, "tensor", 0))}
    x, y, cap = (table.values[rows[name], table.shown :] for name in ("x", "y", "cap"))
    assert {*rows_as_bits(np.array([x + y > cap, x > 6]))} <= {one.refused for one in found}


def test_cheap_findings_that_do_little_do_not_crowd_out_one_that_does_much(table):
    def finding(bits, refused):
        return Finding(bits, refused, 0, None, Relation.BOUND, lambda: frozenset([bits]))

    found = [finding(k, 1 << k) for k in range(5)] + [finding(9, (2**40 - 1) << 5)]
    assert [one.bits for _, one in sieved(table, found, 3)] == [0, 1, 2, 9]


def test_the_search_finds_the_same_in_several_processes(problem):
    one, several = (
        search(Examples(problem), Settings(threads=n, may_fork=True), Allowance(), Clock())
        for n in (1, 3)
    )
    for found in (one, several):
        found.listed = [(c.rule, c.bits) for c in (*found.candidates, *found.waiting)]
    assert one.listed == several.listed
    assert one.waiting


def test_draws_that_start_ahead_are_the_same(problem):
    one, several = (learn_problem(problem, Settings(threads=n, may_fork=True)) for n in (1, 2))
    assert one.rules == several.rules
    draws = [[d["x"].tolist() for d in outcome.sampler.typical.draws] for outcome in (one, several)]
    assert draws[0] == draws[1] != []
