import itertools
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from arnold_mzn.cli.progress import improvements
from arnold_mzn.solvers.backends import minizinc as gecode
from arnold_mzn.solvers.task import Standing

PAIR = "array[0..1] of var 1..3: x; constraint x[0] < x[1];\n"
BAG = """array[1..4] of var bool: take;
constraint sum(i in 1..4)([2, 3, 4, 5][i] * take[i]) <= 7;
solve maximize sum(i in 1..4)([3, 4, 5, 8][i] * take[i]);
output ["taken: \\(take)"];
"""
SOLVERS = pytest.mark.parametrize("solver", ["gecode", "cp-sat"])


def solutions(result):
    return result.stdout.split("----------\n")[:-1]


@SOLVERS
def test_all_solutions_but_the_excluded(run, write, solver):
    write(pair_mzn=PAIR, seen_dzn="x = array1d(0..1, [1, 2]);")
    result = run("solve", "pair.mzn", "-a", "--exclude", "seen.dzn", "--solver", solver)
    assert sorted(solutions(result)) == [f"x = array1d(0..1, [{a}, 3]);\n" for a in (1, 2)]
    assert result.stdout.endswith("==========\n")


@pytest.mark.parametrize("flags", [[], ["--diverse"]])
def test_asking_for_more_than_there_are(run, write, flags):
    write(pair_mzn=PAIR)
    result = run("solve", "pair.mzn", "-n", 5, *flags)
    assert len(set(solutions(result))) == len(solutions(result)) == 3
    assert result.stderr == "Only 3 solutions: there are no more.\n"


def test_everything_excluded(run, write):
    write(one_mzn="var 1..1: k;", seen_dzn="k = 1;")
    result = run("solve", "one.mzn", "--exclude", "seen.dzn")
    assert result.exit_code == 1
    assert "every one of them is excluded" in result.stderr


@SOLVERS
def test_the_best_come_in_order(run, write, solver):
    write(bag_mzn=BAG)
    result = run("solve", "bag.mzn", "-n", 3, "--solver", solver, "--output-mode", "json")
    assert [json.loads(text)["_objective"] for text in solutions(result)] == [11, 9, 8]


@SOLVERS
def test_the_output_item(run, write, solver):
    write(bag_mzn=BAG)
    result = run("solve", "bag.mzn", "--output-mode", "item", "--solver", solver)
    assert solutions(result) == ["taken: [true, false, false, true]\n"]


def test_cp_sat_takes_over_and_says_so(run, write, monkeypatch):
    monkeypatch.setattr(gecode, "_ration", lambda *_: ["-node", "1"])
    result = run("solve", "ward.mzn", "days.dzn", "-n", 2, "-o", "out.dzn")
    assert "going on with CP-SAT" in result.stderr
    assert "accepts 2 of 2" in run("check", "ward.mzn", "days.dzn", "out.dzn").stdout


def test_numbers_too_large_for_gecode(run, write):
    write(big_mzn="var 0..9000000000: k; constraint k mod 7 = 3; solve maximize k;")
    assert "k = 8999999998;" in run("solve", "big.mzn").stdout


def test_gecodes_limits_are_no_proof(run, write):
    write(big_mzn="var int: j; var int: k; constraint j >= 50000 /\\ k >= 50000 /\\ j * k >= 10;")
    assert run("solve", "big.mzn").exit_code == 0


def test_solutions_may_differ_only_in_optional_variables(run, write):
    write(maybe_mzn="var opt 1..2: o;")
    assert sorted(solutions(run("solve", "maybe.mzn", "-a"))) == [
        f"o = {value};\n" for value in (1, 2, "<>")
    ]


@SOLVERS
def test_diverse_solutions_differ_widely(run, write, solver):
    write(free_mzn="array[1..30] of var 1..4: x;")
    result = run("solve", "free.mzn", "-n", 3, "--diverse", "--solver", solver)
    rows = [re.findall(r"\d", text) for text in solutions(result)]
    distances = [sum(map(str.__ne__, *pair)) for pair in itertools.combinations(rows, 2)]
    assert len(distances) == 3
    assert min(distances) >= 20


@pytest.mark.parametrize("name", ["out.json", "out.csv", "out.xlsx"])
def test_output_files_read_back(run, write, name):
    assert run("solve", "ward.mzn", "days.dzn", "-n", 2, "-o", name).stdout == ""
    assert "accepts 2 of 2" in run("check", "ward.mzn", "days.dzn", name).stdout


def test_every_type_of_variable_reads_back(run, write):
    write(
        rules_mzn="solve :: int_search([k], input_order, indomain_max) satisfy;",
        mix_mzn="""include "rules.mzn"; enum A = {P, Q}; enum B = {R, S}; var 2..4: k;
        var A: a; var B: 'my b'; var set of B: s; var 0.5..0.5: f; var opt 1..2: o;
        constraint card(s) = 1 /\\ absent(o) /\\ a = Q /\\ 'my b' in s /\\ R in s""",
    )
    result = run("solve", "mix.mzn")
    assert solutions(result) == ["k = 4;\na = Q;\n'my b' = R;\ns = {R};\nf = 0.5;\no = <>;\n"]


def test_each_instance_is_solved(run, write):
    write(short_dzn="n_days = 2;")
    run("solve", "ward.mzn", "days.dzn", "short.dzn", "-o", "out.dzn")
    assert "accepts 2 of 2" in run("check", "ward.mzn", "out.dzn").stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "days.dzn"], "one of the input files"),
        (["-o", "ward.mzn"], "one of the input files"),
        (["-o", "nowhere/out.dzn"], "folder does not exist"),
        (["--solver", "nonesuch"], "no solver `nonesuch`"),
        (["-a", "--diverse"], "need a count"),
        (["--fix", "days.dzn"], "gives no variable a value"),
    ],
)
def test_bad_requests(run, write, flags, message):
    result = run("solve", "ward.mzn", "days.dzn", *flags)
    assert (result.exit_code, Path("days.dzn").read_text()) == (2, "n_days = 3;")
    assert message in result.stderr


def test_a_type_error_has_its_place(run, write):
    write(bad_mzn='var 1..3: k;\nconstraint k > "two";')
    result = run("solve", "bad.mzn")
    assert result.exit_code == 2
    assert result.stderr.startswith("bad.mzn:2.20: MiniZinc: type error")


@pytest.mark.parametrize(
    ("model", "line"),
    [
        ("var 0..200000000000000: x; var 0..9: y; constraint x = 199999999999991 + 9 * y", "y = 0"),
        (
            "var int: x; var 2000..3000: y; constraint x >= y * y * y; solve minimize x",
            "8000000000",
        ),
        ("var 0..3: 'a = b' :: \"c = d\"; solve maximize 'a = b'", "'a = b' = 3"),
        ("var 0..9: x; var 0..9: y; solve :: warm_start([x, y], [7, 4]) satisfy", "7;\ny = 4"),
    ],
)
def test_models_at_the_edge_of_cp_sat(run, write, model, line):
    write(edge_mzn=model + ("; solve minimize y" if "solve" not in model else ""))
    assert line in run("solve", "edge.mzn").stdout


def test_an_ignored_annotation_is_reported(run, write):
    write(warm_mzn="var 0..9: x; solve :: warm_start([x], [7]) satisfy;")
    assert "warm_start" in run("solve", "warm.mzn", "--solver", "gecode").stderr


def test_a_conflict_names_the_conjuncts_that_clash(run, write):
    write(
        clash_mzn="""array[1..2] of var 0..9: t; var 0..9: other;
        constraint forall(i in 1..2)(t[i] >= 4
          /\\ other > i)
          /\\ sum(t) <= 7;"""
    )
    said = run("solve", "clash.mzn").stderr.split("\n")[1:-1]
    assert [line.split("clash.mzn:")[1] for line in said] == ["2: i = 1", "2: i = 2", "4"]


def test_a_per_cent_sign_in_an_interpolation(run, write):
    write(share_mzn='var 4..4: k; output ["\\(show(k) ++ "0%")"];')
    assert "40%" in run("solve", "share.mzn", "--output-mode", "item").stdout


def test_the_time_limit_holds_while_parameters_are_worked_out(run, write):
    write(
        slow_mzn="function int: f(int: k) = if k = 0 then -1^2 else f(k - 1) * f(k - 1) endif;\n"
        "var 1..f(60): x;"
    )
    result = run("solve", "slow.mzn", "--time-limit", 100)
    assert result.exit_code == 2
    assert re.search(r"slow\.mzn:2\.\d+: .*limit of 1 s", result.stderr)


def test_statistics_show_each_better_value(run, write):
    write(bag_mzn=BAG)
    assert re.search(r"After \d+\.\d\d s, the best is 11\b", run("solve", "bag.mzn", "-s").stderr)


def test_the_learner_is_not_loaded_to_solve():
    code = "import sys, arnold_mzn.cli.solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"arnold_mzn.rules", "arnold_mzn.rosters", "jinja2"} & set(loaded)


@pytest.mark.parametrize(
    ("bound", "rest"),
    [(None, ""), (0, "; no solution can be better than 0"), (120, "; no solution can be better")],
)
def test_progress_says_what_the_bound_means(capsys, bound, rest):
    improvements(tells_each=True)(Standing(120, bound))
    assert capsys.readouterr().err.endswith(f" s, the best is 120{rest}.\n")
