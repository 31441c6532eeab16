import json

from arnold_mzn.plans import checking

GOOD = "roster = [| Day, Day, Day | Night, Night, Night | Off, Off, Off |];\n----------\n"
BAD = "roster = [| Day, Day, Day | Night, Night, Day | Off, Off, Off |];\n----------\n"


def test_breaches_have_names_indices_and_values(run, write):
    write(plans_dzn=GOOD + BAD)
    result = run("check", "ward.mzn", "days.dzn", "plans.dzn")
    assert result.exit_code == 1
    assert result.stdout == (
        "plans.dzn, solution 2:\n"
        "  ward.mzn:6: Elm, day 3: roster[Elm, 2] = Night, roster[Elm, 3] = Day\n"
        "  cover: day 3, Night: 0 < 1\n"
        "The model accepts 1 of 2 solutions.\n"
    )


def test_the_flat_model_finds_the_same_cases(run, write, monkeypatch):
    write(plans_dzn=GOOD + BAD + BAD.replace("Day, Day, Day", "Off, Night, Day"))
    plain = run("check", "ward.mzn", "days.dzn", "plans.dzn").stdout
    monkeypatch.setattr(checking, "_MOST_TO_EVALUATE", 0)
    assert run("check", "ward.mzn", "days.dzn", "plans.dzn").stdout == plain


def test_json(run, write):
    write(plans_dzn=GOOD + BAD)
    report = json.loads(run("check", "ward.mzn", "plans.dzn", "-D", "n_days=3", "--json").stdout)
    assert report["format"] == 1
    assert [one["accepted"] for one in report["solutions"]] == [True, False]
    assert report["solutions"][1]["breaches"][1] == {
        "rule": "cover",
        "file": "ward.mzn",
        "line": 10,
        "learned": True,
        "indices": {"d": 3, "s": {"e": "Night"}},
        "message": "cover: day 3, Night: 0 < 1",
    }


def test_globals_definitions_and_domains(run, write):
    write(
        tour_mzn='include "globals.mzn";\narray[1..3] of var 1..3: x; var 0..7: total = sum(x);\n'
        "constraint circuit(x);\nconstraint all_different(x);",
        plans_dzn="\n----------\n".join(
            f"x = {x};" for x in ([2, 3, 1], [2, 1, 3], [2, 3, 4], [3, 3, 3], [2, 1, 1])
        ),
    )
    assert run("check", "tour.mzn", "plans.dzn").stdout.splitlines() == [
        "plans.dzn, solution 2:",
        "  tour.mzn:3",
        "plans.dzn, solution 3:",
        "  domain: `x[3]` is 4, outside its domain 1..3",
        "plans.dzn, solution 4:",
        "  domain: `total` is 9, outside its domain 0..7",
        "plans.dzn, solution 5:",
        "  tour.mzn:4: 1 occurs 2 times",
        "  tour.mzn:3",
        "The model accepts 1 of 5 solutions.",
    ]


def test_a_defined_variable_given_wrongly(run, write):
    write(sum_mzn="var 1..3: k; var int: twice = 2 * k;", plan_dzn="k = 2; twice = 5;")
    expected = "definition: `twice` is given as 5, but comes to 4"
    assert expected in run("check", "sum.mzn", "plan.dzn").stdout


def test_float_variables_count_whether_given_or_not(run, write):
    write(
        mix_mzn="var 0..9: k; var 0.0..2.0: f;\nconstraint f >= 0.5 * k;",
        given_dzn="k = 2; f = 1.5;\n----------\nk = 2; f = 0.5;",
        open_dzn="k = 2;\n----------\nk = 8;",
    )
    report = json.loads(run("check", "mix.mzn", "given.dzn", "open.dzn", "--json").stdout)
    assert [one["accepted"] for one in report["solutions"]] == [True, False, True, False]
    assert report["solutions"][1]["breaches"][0]["message"] == "mix.mzn:2: 0.5 < 1"


def test_no_solutions_is_bad_input(run, write):
    result = run("check", "ward.mzn", "days.dzn")
    assert (result.exit_code, result.stderr) == (2, "error: no solutions in days.dzn\n")
