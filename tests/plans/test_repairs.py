from pathlib import Path

TWO_OFF = "roster = [| _, Off, _ | Day, Off, _ | _, _, _ |];"
PLAN = "roster = [| Day, Day, Day | Night, Night, Night | Off, Off, Off |];"


def test_a_sheet_supplies_the_instance_and_comes_back_filled(run, write):
    write(next_csv="NURSE,1,2\nAsh,Night,\nElm,Off,Off\nOld Oak,,\n")
    assert run("solve", "ward.mzn", "--fix", "next.csv", "-o", "out.csv").exit_code == 0
    rows = ["NURSE,1,2", "Ash,Night,Night", "Elm,Off,Off", "Old Oak,Day,Day"]
    assert Path("out.csv").read_text("utf-8-sig").splitlines() == rows


def test_a_repair_changes_the_fewest_cells(run, write):
    write(plan_dzn=PLAN, sick_dzn="roster = [| _, Off, _ | _, _, _ | _, _, _ |];")
    result = run("solve", "ward.mzn", "days.dzn", "--near", "plan.dzn", "--fix", "sick.dzn")
    assert result.stderr.splitlines() == [
        "Solution 1 changes 2 cells:",
        "  roster[Ash, day 2]: Day -> Off",
        "  roster[Old Oak, day 2]: Off -> Day",
    ]


def test_a_conflict_is_minimal_and_names_its_indices(run, write):
    write(fix_dzn=TWO_OFF)
    result = run("solve", "ward.mzn", "days.dzn", "--fix", "fix.dzn", "-o", "out.dzn")
    assert result.exit_code == 1
    assert not Path("out.dzn").exists()
    assert result.stderr.splitlines()[1:-1] == [
        "  fixed cell    roster[Ash, day 2]: Off (fix.dzn:1.10)",
        "  fixed cell    roster[Elm, day 2]: Off (fix.dzn:1.10)",
        "  learned rule  cover: day 2, Day",
        "  learned rule  cover: day 2, Night",
    ]


def test_relaxing_breaks_the_fewest_learned_cases(run, write):
    write(fix_dzn=TWO_OFF)
    result = run("solve", "ward.mzn", "days.dzn", "--fix", "fix.dzn", "--relax", "-n", 2)
    assert result.exit_code == 0
    assert result.stdout.count("----------") == 2
    assert result.stderr.count("in 1 place:\n  cover: day 2, ") == 2


def test_the_experts_rules_are_never_relaxed(run, write):
    write(fix_dzn="roster = [| Night, Day, _ | _, _, _ | _, _, _ |];")
    result = run("solve", "ward.mzn", "days.dzn", "--fix", "fix.dzn", "--relax")
    assert result.stdout == "=====UNSATISFIABLE=====\n"
    assert result.stderr.splitlines()[-1] == "  your rule     ward.mzn:6: Ash, day 2"


def test_a_constraint_that_can_only_be_imposed_is_named_whole(run, write):
    write(
        tour_mzn='include "circuit.mzn"; array[1..3] of var 1..3: x;\nconstraint circuit(x);\n'
        "constraint forall(i in 1..3)(x[i] < 3 \\/ i = 3);\nconstraint x[3] > 0;"
    )
    assert run("solve", "tour.mzn").stderr.splitlines()[1:] == [
        "  your rule     tour.mzn:2",
        "  your rule     tour.mzn:3: i = 1",
        "  your rule     tour.mzn:3: i = 2",
    ]


def test_a_rule_that_the_data_alone_breaks(run, write):
    write(small_mzn="int: n = 2; var 1..3: k;\nconstraint k > 1;\nconstraint n > 5;")
    assert run("solve", "small.mzn").stderr.splitlines()[1:] == ["  your rule     small.mzn:3"]
