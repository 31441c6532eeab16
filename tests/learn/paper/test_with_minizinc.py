import subprocess

import numpy as np

from arnold_mzn.emit.model import completed_text
from arnold_mzn.learn.paper.search import search_paper
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.rules.code import Printer
from tests.arrays import problem_from_arrays

KINDS = """\
enum COLOUR = {Red, Blue};
set of int: I = 0..1;
array[I] of bool: open;
array[I, I] of int: gain;
float: rate;
var COLOUR: colour;
array[I] of var bool: chosen;
var set of I: team;
array[I] of var -3..3: change;
"""

SKILLS = """\
set of int: NURSE = 1..6;
set of int: DAY = 1..3;
set of int: SHIFT = 1..3;
array[NURSE] of 0..1: senior;
array[NURSE] of 0..1: regular;
array[DAY, SHIFT] of int: required;
array[NURSE, DAY, SHIFT] of var 0..1: works;
"""


def test_minizinc_accepts_the_example_under_rules_about_every_kind_of_tensor(tmp_path):
    data = {"open": [True, False], "gain": [[1, -2], [0, 3]], "rate": 0.5}
    example = {"colour": "Blue", "chosen": [True, False], "team": {1}, "change": [-1, 2]}
    problem = problem_from_arrays(model_from_text(KINDS, tmp_path / "m.mzn"), [(data, [example])])
    rules = search_paper(problem, 1, 2).rules
    said = "\n".join(rule.code(Printer()).text for rule in rules)
    assert [name for name in (*data, *example) if name not in said] == ["colour"]
    assert "chosen[i] /\\ chosen[i]" not in said
    (tmp_path / "m.mzn").write_text(completed_text(problem, rules))
    (tmp_path / "d.dzn").write_text(
        problem.instances[0].data
        + "chosen = array1d(I, [true, false]); team = {1}; change = array1d(I, [-1, 2]);"
    )
    command = ["minizinc", "--solver", "gecode", "-G", "std", "m.mzn", "d.dzn"]
    solved = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "----------" in solved.stdout


def test_two_terms_of_two_factors_find_the_first_equation_of_the_paper(tmp_path):
    works = np.random.default_rng(0).integers(0, 2, (4, 6, 3, 3))
    works[:, 0] = 1 - works[:, 2]
    data = {
        "senior": [1, 1, 0, 0, 0, 0],
        "regular": [0, 0, 1, 1, 0, 0],
        "required": works[:, :4].sum(axis=1).min(axis=0),
    }
    model = model_from_text(SKILLS, tmp_path / "m.mzn")
    problem = problem_from_arrays(model, [(data, [{"works": roster} for roster in works])])
    assert (
        "forall(d in DAY, s in SHIFT)(sum(n in NURSE)(senior[n] * works[n, d, s])"
        " + sum(n in NURSE)(regular[n] * works[n, d, s]) >= required[d, s])"
    ) in [rule.code(Printer()).text for rule in search_paper(problem, 2, 2).rules]
