"""A learned rule can be kept, softened, renumbered or switched off, and stays so."""

import pytest

import arnold_mzn
from arnold_mzn import ArnoldError, Instance
from arnold_mzn.emit.adjusting.blocks import LearnedBlock, with_changes
from arnold_mzn.formats.answers import read_answers
from arnold_mzn.jobs.sources import ModelFile
from arnold_mzn.jobs.workspace.cards import RuleEdit
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.jobs.workspace.rulebook import edit_rule, rule_cards
from arnold_mzn.problem.block import BEGIN, END
from tests.evidence import samples

HEAD = "enum K = {a, b};\narray[K] of var 0..9: x;\n"
CAP = """% Each x is at most the figure for its K (a: 2, b: 3). Holds in 1 of 1 examples.
array[K] of int: most = [a: 2, b: 3];
constraint :: "cap" forall(k in K)(x[k] <= most[k]);
"""
GAIN = """% The total.
int: total_weight = 2;
var int: total = sum(x);

solve maximize total_weight * total;
"""


@pytest.fixture
def space(tmp_path):
    (tmp_path / "m.mzn").write_text(f"{HEAD}{BEGIN}\n\n{CAP}\n{GAIN}\n{END}\n")
    (tmp_path / "one.dzn").write_text("x = [1, 1];")
    return Workspace(tmp_path)


def best(space):
    [plan] = arnold_mzn.solve(space.model_path, threads=1)
    return plan["x"].tolist(), plan.objective


def test_each_change_takes_effect_at_once_and_can_be_taken_back(space):
    learned = rule_cards(space)
    edit_rule(space, RuleEdit("cap", "renumber", numbers={"b": 8}))
    assert rule_cards(space)[0].sentence == "Each x is at most the figure for its K (a: 2, b: 8)."
    edit_rule(space, RuleEdit("cap", "soft", weight=5))
    assert best(space) == ([9, 8], 5 - 2 * 17)
    edit_rule(space, RuleEdit("total", "soft", weight=1))
    edit_rule(space, RuleEdit("cap", "hard"))
    assert best(space) == ([2, 8], 10)
    edit_rule(space, RuleEdit("cap", "off"))
    assert best(space) == ([9, 9], 18) and rule_cards(space)[1].is_off
    for name in ("cap", "total"):
        edit_rule(space, RuleEdit(name, "restore"))
    assert rule_cards(space)[::-1] == learned and not read_answers(space.answers_file).changes


def test_a_change_finds_its_rule_under_other_names_or_brings_it_back(space):
    edit_rule(space, RuleEdit("cap", "renumber", numbers={"b": 8}))
    changes = read_answers(space.answers_file).changes
    source = ModelFile(space.model_path).read(keep_block=False).source

    def after(block):
        entries = LearnedBlock.of(with_changes(block, source, changes), "").entries
        return [(entry.declarations[0], entry.body) for entry in entries]

    renamed = CAP.replace("most", "top").replace("a: 2", "a: 4")
    assert after(renamed) == [("array[K] of int: top = [a: 4, b: 8];", "x[k] <= top[k]")]
    assert after("int: most = 7; constraint sum(x) <= most;") == [
        ("int: most = 7;", "sum(x) <= most"),
        ("array[K] of int: most_2 = [a: 2, b: 8];", "x[k] <= most_2[k]"),
    ]


def test_what_minizinc_cannot_take_changes_nothing(space):
    text = f'include "circuit.mzn";\n{HEAD}{BEGIN}\nconstraint :: "tour" circuit(x);\n{END}\n'
    space.model_path.write_text(text)
    with pytest.raises(ArnoldError, match="MiniZinc cannot take tour"):
        edit_rule(space, RuleEdit("tour", "soft", weight=1))
    assert space.model_path.read_text() == text and not space.answers_file.exists()


def test_learning_again_makes_the_changes(run, tmp_path):
    samples.write_basket(tmp_path)
    learn = ("learn", "model.mzn", "past", "-o", "model.mzn")
    run(*learn)
    space = Workspace(tmp_path)
    edit_rule(space, RuleEdit("capacity", "soft", weight=3))
    assert "(soft)" in run(*learn).stderr
    heavy = Instance(samples.BASKET_DATA, [{"amount": [9, 9, 9, 9]}])
    assert arnold_mzn.check("model.mzn", heavy)[0].accepted
    assert [card.weight for card in rule_cards(space)] == [3]
