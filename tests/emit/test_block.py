"""The learned block, and the user's text around it."""

import pytest

from arnold_mzn.emit.block import block_text
from arnold_mzn.emit.model import with_block
from arnold_mzn.errors import ArnoldError
from arnold_mzn.loading.load import declared_problem
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.problem.block import BEGIN, END, find_block
from arnold_mzn.rules.arithmetic import minus, opposite, plus
from arnold_mzn.rules.leaves import ONE, Label, Learned, Number, Read
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.views.fold import total
from arnold_mzn.rules.views.label import labelled
from arnold_mzn.rules.views.offset import shifted
from arnold_mzn.rules.views.pair import Distinct
from arnold_mzn.rules.views.split import Split
from arnold_mzn.rules.words import Speaker
from arnold_mzn.rules.written import write_rules
from arnold_mzn.solvers.driver.compiler import compile_check

DECLARATIONS = "array[1..3] of var 1..3: x"


def completed(text, folder, destination=None):
    problem = declared_problem(model_from_text(text, folder / "m.mzn", keep_block=False))
    x = Read.of(problem.variables[0])
    written = write_rules(problem.source, [holds(Distinct(x, x.indices))])
    result = with_block(problem.source, block_text(problem.source, written, {}), destination)
    if destination is None:
        compile_check(result, problem.source, "")
    return result


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (f"{DECLARATIONS};\n\n", "% Any will do.\nsolve satisfy;\noutput [show(x)];\n"),
        (f"{DECLARATIONS};\r\n", "solve :: int_search(x, first_fail, indomain) minimize x[1];\r\n"),
        (f"{DECLARATIONS}; /* old:\n% solve maximize x[1]; */\n", "solve satisfy"),
    ],
)
def test_all_else_stays_byte_for_byte(tmp_path, before, after):
    result = completed(before + after, tmp_path)
    start, end = find_block(result, "m.mzn")
    assert (result[:start], result[end:].lstrip("\r\n")) == (before, after)
    assert ("\r\n" in result[start:end]) == ("\r\n" in before)
    assert completed(result, tmp_path) == result


def test_a_model_that_just_stops_gets_its_semicolon_and_a_solve_item(tmp_path):
    result = completed(f"{DECLARATIONS} % the end", tmp_path)
    assert result.startswith(f"{DECLARATIONS}; % the end\n")
    assert result.endswith(f"{END}\n\nsolve satisfy;\n")


def test_an_include_is_added_only_if_missing(tmp_path):
    include = 'include "all_different.mzn";'
    assert completed(f"{DECLARATIONS};", tmp_path).count(include) == 1
    assert completed(f"{include}\n{DECLARATIONS};", tmp_path).count(include) == 1


def test_a_neighbours_include_resolves_from_the_destination(tmp_path):
    (tmp_path / "lib.mzn").write_text("int: k = 1;")
    result = completed(f'include "lib.mzn";\n{DECLARATIONS};', tmp_path, tmp_path / "out" / "m.mzn")
    assert result.startswith('include "../lib.mzn";')


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{BEGIN}\n", "has no"),
        (f"{BEGIN}\n{END}\n{BEGIN}\n{END}\n", "second"),
        (f"{BEGIN.replace('format 1', 'format 2')}\n{END}\n", "upgrade"),
    ],
)
def test_a_damaged_block_is_refused(text, cause):
    with pytest.raises(ArnoldError, match=f"m.mzn:.*{cause}"):
        find_block(text, "m.mzn")


def test_a_block_of_format_1_is_replaced_whole(tmp_path):
    stored = (
        "% BEGIN learned by arnold-mzn (format 1): replaced when you learn again. "
        "Move a rule out to keep it.\n"
        '\nint: max_x = 2;\nconstraint :: "max_x" x[1] <= max_x;\n\n% END learned\n'
    )
    assert "max_x" not in completed(f"{DECLARATIONS};\n{stored}solve satisfy;\n", tmp_path)


def test_rules_read_as_a_modeller_writes_them(tmp_path):
    text = """enum SHIFT = {Day, Night}; int: n; set of int: NURSE = 1..n; set of int: DAY = 1..n;
        int: gap; array[NURSE, DAY] of var SHIFT: rota; var 0..9: first; var 0..9: second;"""
    problem = declared_problem(model_from_text(text, tmp_path / "m.mzn"))
    _, gap, rota, first, second = map(Read.of, problem.tensors)
    day, night = (labelled(rota, Label(k, name)) for k, name in ((1, "Day"), (2, "Night")))
    rules = [
        Rule(total(night, rota.indices[1:]), "<=", Learned(3)),
        Rule(plus(night, shifted(day, rota.indices[1])), "<=", ONE),
        Rule(minus(first, second), "<=", opposite(gap)),
        Rule(plus(first, ONE), "<=", second),
    ]
    count, succession, apart, strict = write_rules(problem.source, rules)
    assert count.declarations == ("int: max_Night_per_nurse = 3;",)
    # `n` is the model's own, so the generator over NURSE takes another letter.
    assert (
        count.expression
        == "forall(p in NURSE)(count(d in DAY)(rota[p, d] = Night) <= max_Night_per_nurse)"
    )
    assert succession.name == "no_Day_after_Night"
    assert succession.sentence == "No Day on the day after a Night."
    assert (apart.expression, strict.expression) == ("first + gap <= second", "first < second")


def test_a_day_of_a_week_is_not_called_the_previous_week(tmp_path):
    text = "set of int: DAY = 1..14; array[DAY] of var bool: works;"
    works = Read.of(declared_problem(model_from_text(text, tmp_path / "m.mzn")).variables[0])
    saturday = Split.of(works.indices[0], Number(7)).read(works, Number(6))
    assert "given by 7 times that week in DAY minus 1" in saturday.words(Speaker())
    assert "the previous DAY" in shifted(works, works.indices[0], forward=False).words(Speaker())
