import json
import re
from pathlib import Path

import pytest

from tests.evidence.samples import BASKET, CAPACITY, write_basket

LEARN = ("learn", "model.mzn", "past")


@pytest.fixture
def basket(tmp_path):
    write_basket(tmp_path)


@pytest.fixture
def no_learning(monkeypatch):
    def fail(*arguments):
        raise AssertionError("the work began")

    monkeypatch.setattr("arnold_mzn.jobs.learning.complete_problem", fail)


def test_prints_the_model_then_statistics_and_a_summary(run, basket):
    result = run(*LEARN, "-s", "-v")
    assert result.exit_code == 0
    assert result.stdout.startswith(BASKET.removesuffix("solve satisfy;\n"))
    assert CAPACITY in result.stdout
    assert "Holds in 25 of 25 examples" in result.stdout.replace("\n% ", " ")
    statistics = dict(re.findall(r"^%%%mzn-stat: (\w+)=(.*)$", result.stdout, re.MULTILINE))
    assert float(statistics["searchTime"]) > 0 and float(statistics["selectTime"]) > 0
    assert int(statistics["candidatesTried"]) > int(statistics["candidatesHolding"]) > 0
    assert result.stdout.endswith("%%%mzn-stat-end\n")
    assert "] Searching" in result.stderr
    assert "Learned 1 rule from 25 examples." in result.stderr
    assert "No rule uses colour." in result.stderr
    assert "warning" not in result.stderr


def test_the_model_is_the_same_whatever_else_is_asked_for(run, basket):
    run(*LEARN, "-o", "plain.mzn", "-p", 1)
    result = run(*LEARN, "-o", "model.mzn", "-p", 3, "--json", "--report", "page.html", "-s")
    assert Path("model.mzn").read_bytes() == Path("plain.mzn").read_bytes()
    assert [rule["constraint"] for rule in json.loads(result.stdout)["rules"]] == [CAPACITY]
    assert "%%%mzn-stat-end" in result.stderr
    assert Path("page.html").read_text().startswith("<!DOCTYPE html>")
    run(*LEARN, "-o", "model.mzn")
    assert Path("model.mzn").read_bytes() == Path("plain.mzn").read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "past/data.dzn"], "one of the input files"),
        (["-o", "past/../past/plans.dzn"], "one of the input files"),
        (["-o", "link.mzn"], "one of the input files"),
        (["-o", "extra.mzn"], "one of the input files"),
        (["-o", "model.answers.toml"], "one of the input files"),
        (["-o", "bad.dzn", "--non-solutions", "bad.dzn"], "one of the input files"),
        (["--report", "model.mzn"], "one of the input files"),
        (["--report", "same", "-o", "same"], "one of the input files"),
        (["-o", "past"], "this is a folder"),
        (["-o", "nowhere/out.mzn"], "folder does not exist"),
        (["-o", "x" * 300], "cannot write"),
        (["--json"], "give -o"),
        (["--tolerance", "0.1", "--language", "paper"], "has no exceptions"),
        (["--tolerance", "nan"], "tolerance"),
    ],
)
def test_refuses_before_the_work(run, tmp_path, no_learning, flags, message):
    write_basket(tmp_path, model=f'include "extra.mzn";\n{BASKET}')
    Path("extra.mzn").write_text("constraint amount[1] >= 0;\n")
    Path("bad.dzn").write_text("amount = [9, 9, 9, 9];\n")
    Path("link.mzn").symlink_to("past/plans.dzn")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    result = run(*LEARN, *flags)
    assert result.exit_code == 2
    assert message in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_misses_minizinc_before_the_work(run, basket, no_learning, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = run(*LEARN)
    assert result.exit_code == 2
    assert "MiniZinc is not installed" in result.stderr


def test_says_that_it_was_cut_short(run, basket):
    result = run(*LEARN, "--time-limit", 1)
    assert result.exit_code == 0
    assert "% END learned" in result.stdout
    assert "cut learning short" in result.stderr


def test_adds_nothing_to_a_complete_model_and_says_so(run, tmp_path):
    write_basket(tmp_path, model=f"{BASKET}constraint {CAPACITY};\n")
    result = run(*LEARN)
    assert "No rule was learned from 25 examples." in result.stderr
    assert result.stdout.count("constraint") == 1


def test_warns_of_one_example_and_of_a_broken_constraint(run, tmp_path):
    write_basket(tmp_path, count=1, model=f"{BASKET}constraint amount[1] > 9;\n")
    result = run(*LEARN)
    assert "the evidence is thin: with 1 example," in result.stderr
    assert "model.mzn:9.1: warning: past/plans.dzn, solution 1 breaks" in result.stderr


def test_says_what_was_skipped_for_size(run, basket, monkeypatch):
    monkeypatch.setattr("arnold_mzn.learn.examples.Examples.affords", lambda _, n: not n.indices)
    assert "warning: skipped: terms of amount" in run(*LEARN).stderr


def test_refuses_non_solutions_and_lists_those_that_it_cannot(run, tmp_path):
    write_basket(tmp_path, count=3)
    twin = Path("past/plans.dzn").read_text().split("----------\n")[0]
    Path("bad.dzn").write_text(f"amount = [9, 9, 9, 9];\n----------\n{twin}")
    result = run(*LEARN, "--non-solutions", "bad.dzn", "-o", "out.mzn")
    assert "refuses 1 of 2 non-solutions:\n  bad.dzn, solution 2\n" in result.stderr
    verdicts = json.loads(run("check", "out.mzn", "past/data.dzn", "bad.dzn", "--json").stdout)
    assert [one["accepted"] for one in verdicts["solutions"]] == [False, True]


def test_the_folder_before_the_model_is_told_the_order(run):
    Path("past").mkdir()
    result = run("learn", "past", "model.mzn")
    assert result.exit_code == 2 and "past: this is a folder; give the model first" in result.stderr
