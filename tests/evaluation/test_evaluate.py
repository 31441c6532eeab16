import itertools
import json
import random
import threading
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

from arnold_mzn import ArnoldError
from arnold_mzn.jobs.evaluation import job
from arnold_mzn.jobs.evaluation.protocol import CrossValidation, SamplingPlan
from arnold_mzn.jobs.evaluation.sampling import reservoir
from arnold_mzn.jobs.evaluation.scores import FoldScore, Score, as_table
from arnold_mzn.learn.settings import Settings
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.premises import Premises, broken_constraints

MODELS = Path(__file__).parents[2] / "models" / "paper"
BUDGET = """\
int: cap;
array[1..3] of var 0..9: x;
constraint sum(x) <= cap;
solve maximize x[1];
"""
# No inequality tells odd from even, so half of what is learned is wrong.
EVEN = "var 0..19: x;\nconstraint x mod 2 = 0;\n"
PAPER = Settings("paper", "all", 1, 1)


def evaluation(folder, text, *defines, cutoff=NEVER, **protocol):
    (folder / "m.mzn").write_text(text)
    return CrossValidation(
        read_model(folder / "m.mzn"), [], defines, SamplingPlan(**protocol), cutoff
    )


def test_the_command_reports_every_fold(run, tmp_path):
    (tmp_path / "m.mzn").write_text(BUDGET)
    flags = ["--language", "paper", "--keep", "all", "--factors", 1, "--examples", 25, "--json"]
    result = run("evaluate", "m.mzn", "-D", "cap = 8", *flags)
    assert result.exit_code == 0, result.stderr
    report = json.loads(result.stdout)
    assert (report["format"], report["solutions"]) == (1, 125)
    [score] = report["scores"]
    assert [(fold["examples"], fold["precision"]) for fold in score["folds"]] == [(25, 1.0)] * 5
    assert 0.9 < score["recall"] <= 1


def test_one_example_overfits_and_the_seed_fixes_the_result(tmp_path):
    first, second = (evaluation(tmp_path, BUDGET, "cap = 8").score(PAPER, 1, 0) for _ in range(2))
    assert first.examples == 1
    assert first.recall < 1
    assert (first.recall, first.precision) == (second.recall, second.precision)


def test_constraints_are_hidden_and_precision_is_judged_by_them(tmp_path):
    even = evaluation(tmp_path, EVEN)
    assert even.notices == ["With only 10 solutions, a fold has fewer than 25."]
    fold = even.score(PAPER, 25, 0)
    assert fold.examples == 2
    assert (fold.draws, fold.precision, fold.recall) in [(20, 0.5, 1), (19, 9 / 19, 7 / 8)]


@pytest.mark.parametrize(("batches", "draws", "precision"), [(0, 0, None), (1, 16, 1.0)])
def test_precision_is_of_what_was_judged_in_time(tmp_path, monkeypatch, batches, draws, precision):
    stop, decide, calls = threading.Event(), Premises.decide, itertools.count()
    # Only a solver can tell whether the `let` has a value.
    text = "var 0..199: x; constraint let {var 0..300: a; var 0..300: b} in a * a + b = x;"
    hidden = evaluation(tmp_path, text, cutoff=Cutoff(stop=stop))

    def until_stopped(self, batch):
        if next(calls) == batches:
            stop.set()
        return decide(self, batch)

    monkeypatch.setattr(Premises, "decide", until_stopped)
    fold = hidden.score(PAPER, 25, 0)
    assert (fold.draws, fold.precision, fold.cut_short) == (draws, precision, True)


def test_the_complete_model_is_not_compiled_after_the_limit(tmp_path):
    with pytest.raises(ArnoldError, match="raise --time-limit"):
        evaluation(tmp_path, EVEN, cutoff=Cutoff(0))


def test_a_learned_block_is_hidden_too(tmp_path):
    block = (
        "var 0..19: x;\n% BEGIN learned by arnold-mzn (format 1)\n"
        "int: most = 9;\nconstraint x <= most;\n% END learned\n"
    )
    assert evaluation(tmp_path, block).score(PAPER, 2, 0).precision < 0.6


def test_varied_solutions_and_the_default_learner(tmp_path):
    fold = evaluation(tmp_path, BUDGET, "cap = 8", varied=True).score(Settings(), 25, 0)
    assert (fold.recall, fold.precision, fold.rules) == (1, 1, 1)


def test_cp_sat_draws_where_gecode_overflows(tmp_path):
    model = "var 100000..100009: x;\nconstraint x < 100009;\n"
    large = evaluation(tmp_path, model)
    assert large.score(Settings("paper", "all", 1, 2), 2, 0).precision == 0.9
    assert "CP-SAT" in large.notices[-1]


def test_constraints_in_included_files_are_reported(tmp_path):
    (tmp_path / "known.mzn").write_text("constraint x > 3;\n")
    notices = evaluation(tmp_path, f'include "known.mzn";\n{EVEN}').notices
    assert "not hidden" in notices[-1]
    assert "known.mzn" in notices[-1]


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        ("var 1..3: x;", [], "5 folds need 5 solutions, but the model has 3"),
        ("var 1..3: x; constraint x > 3;", [], "the model has none"),
        ("var opt 1..3: x;", [], "no variable of a type"),
        ("int: n; var 1..n: x;", ["a.dzn", "b.dzn"], "one instance, but these are several: a, b"),
        ("int: n; var 1..n: x;", [], "`n`"),
    ],
)
def test_bad_input_is_refused(run, tmp_path, model, data, message):
    (tmp_path / "m.mzn").write_text(model)
    for size, name in enumerate(data, 7):
        (tmp_path / name).write_text(f"n = {size};")
    result = run("evaluate", "m.mzn", *data)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_reservoir_favours_no_position():
    rng = random.Random(0)
    counts = Counter(item for _ in range(3000) for item in reservoir(range(10), 3, rng))
    assert all(800 < counts[item] < 1000 for item in range(10))


def test_the_table_gives_means_and_marks_what_is_missing():
    drawn, undrawn = (
        FoldScore(25, 1.0, 0.5, 10, 3, 1.0, False),
        FoldScore(24, 0.5, None, 0, 4, 2.0, True),
    )
    assert as_table([Score.of([drawn, undrawn]), Score.of([undrawn])]).splitlines() == [
        "examples  recall  precision   rules  seconds",
        "    24.5    0.75       0.50     3.5     1.50  cut short",
        "      24    0.50          -     4.0     2.00  cut short",
    ]


@pytest.mark.parametrize("folder", sorted(MODELS.iterdir()), ids=lambda folder: folder.name)
def test_each_paper_model_accepts_its_solutions(folder):
    problem = load_problem(read_model(folder / "complete.mzn"), [folder])
    assert problem.example_count == 25
    assert problem.source.constraints
    assert not broken_constraints(problem.source, problem.instances[0], problem.variables)
    lines = problem.source.text.splitlines()
    declared = [line for line in lines if line and not line.startswith("constraint")]
    assert declared == list(filter(None, (folder / "partial.mzn").read_text().splitlines()))


def test_the_time_limit_is_for_the_whole_command(run, monkeypatch):
    score = CrossValidation.score

    def then_an_hour_passes(*arguments):
        monkeypatch.setattr(job, "time", SimpleNamespace(monotonic=lambda: float("inf")))
        return score(*arguments)

    monkeypatch.setattr(CrossValidation, "score", then_an_hour_passes)
    Path("m.mzn").write_text("array[1..3] of var 0..9: x; constraint sum(x) <= 9;")
    result = run("evaluate", "m.mzn", "--time-limit", 600_000, "--json")
    [only] = json.loads(result.stdout)["scores"]
    assert only["cut_short"] and len(only["folds"]) == 1 and "after 1 of 20" in result.stderr
