from pathlib import Path

import pytest

from arnold_mzn.emit.block import block_text
from arnold_mzn.emit.model import with_block
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.problem.terms import WrittenTerm

HEAD = "array[1..2] of var 1..4: x;\n"
TERMS = [
    WrittenTerm("first", "The first.", "x[1]", 2),
    WrittenTerm("second", "The second.", "x[2]", 3, is_gain=True),
]


def relearned(text, terms):
    source = model_from_text(text, Path("model.mzn"), keep_block=False).source
    return with_block(source, block_text(source, [], {}, terms))


@pytest.mark.parametrize(
    "solve",
    [
        "",
        "solve satisfy; % why\n",
        'solve /* a *\\/ b */ :: int_search(x, first_fail, indomain_max)\n  satisfy; output ["*/"]',
    ],
)
def test_the_users_solve_item_is_given_back(run, solve):
    with_goal = relearned(HEAD + solve, TERMS)
    Path("model.mzn").write_text(with_goal)
    assert run("solve", "model.mzn").stdout.startswith("x = [1, 4];\n% objective = -10\n")
    assert relearned(with_goal, TERMS) == with_goal
    assert relearned(with_goal, []) == relearned(HEAD + solve, [])


def test_terms_join_the_users_objective(run):
    Path("model.mzn").write_text(relearned(HEAD + "solve maximize 5 * x[1];", TERMS))
    assert run("solve", "model.mzn").stdout.startswith("x = [4, 4];\n% objective = 24\n")


def test_a_goal_that_was_moved_out_of_the_block_stays():
    text = relearned(HEAD + "solve satisfy;\n", TERMS).replace("% BEGIN", "%").replace("% END", "%")
    assert model_from_text(text, Path("model.mzn"), keep_block=False).source.solve.objective
