"""Inputs on which we once differed from MiniZinc."""

import json
import subprocess
from pathlib import Path

import pytest


def write(**texts):
    for name, text in texts.items():
        path = Path(".".join(name.rsplit("_", 1)).replace("__", "/"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def minizinc(*arguments):
    command = ["minizinc", "-G", "std", "--solver", "gecode", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "size",
    [
        "count(d in 1..3)(h[d - 1] = false)",
        "1 + count(i in 1..2)(o[i] in {1})",
        "count([h[i] | i in 0..4]) + bool2int(not forall([h[0]]))",
        "length(let { array[int] of int: a = 2..4 } in a)",
    ],
)
def test_sizes_that_hang_on_undefined_absent_and_coerced_values(run, size):
    write(
        m_mzn="array[1..3] of bool: h = [false, true, false];"
        f"array[1..2] of opt int: o = [1, <>]; int: n = {size}; array[1..n] of var 1..1: x;"
    )
    assert run("solve", "m.mzn", "-p", "1").stdout.splitlines()[0] in minizinc("m.mzn")


@pytest.mark.parametrize(
    "output",
    [
        '[show(x), "/", show(y)]',
        '["Total \\(sum(x)) of 100%\\ny = \\(y)\\nx: \\(x)"]',
        '["\\(y)\\n"] ++ [show_int(3, x[i, j]) ++ if j = 2 then "\\n" else "" endif '
        "| i in 0..1, j in 1..2]",
        '[show2d(x), "y is ", show(y)]',
    ],
)
def test_what_the_output_item_printed_is_read(run, output):
    write(
        m_mzn="enum E = {Up, Down}; array[0..1, 1..2] of var -1..0: x; var E: y;"
        f"constraint x[0, 2] < x[1, 1]; output {output};"
    )
    write(own_txt=minizinc("-a", "m.mzn"), dzn_txt=minizinc("-a", "--output-mode", "dzn", "m.mzn"))
    own, plain = (run("convert", "m.mzn", f"{name}.txt", "--to", "json") for name in ("own", "dzn"))
    assert json.loads(own.stdout) == json.loads(plain.stdout)
    assert len(json.loads(own.stdout)) == 8


def test_minizinc_reads_data_and_single_solutions_that_we_write(run):
    write(m_mzn="enum E; array[E] of int: w; var E: x; constraint w[x] > 1;")
    write(d_dzn="E = {Up, Down}; w = [1, 2];")
    run("convert", "m.mzn", "d.dzn", "--to", "json", "-o", "d.json")
    run("solve", "m.mzn", "d.json", "-p", "1", "-o", "one.dzn")
    run("convert", "m.mzn", "one.dzn", "-d", "d.dzn", "--to", "dzn", "-o", "again.dzn")
    for solution in ("one.dzn", "again.dzn"):
        assert "----------" in minizinc("m.mzn", "d.json", solution)
        assert run("check", "m.mzn", "d.dzn", solution).exit_code == 0


@pytest.mark.parametrize("data", [["d.dzn"], ["d.json"], ["-D", "goal=4; full=true"]])
def test_data_may_fix_a_variable(run, data):
    write(
        m_mzn="int: goal; var 0..5: boxes; var bool: full; constraint full = (boxes >= goal);",
        d_dzn="goal = 4; full = true;",
        d_json='{"goal": 4, "full": true}',
        s_dzn="boxes = 5;\n----------\nboxes = 1;\n----------\n",
    )
    assert run("solve", "m.mzn", *data, "-a", "-p", "1").stdout.count("----------") == 2
    assert "accepts 1 of 2" in run("check", "m.mzn", *data, "s.dzn").stdout


@pytest.mark.parametrize("members", ["[1, 2]", "[[1, 2]]", '{"set": [[1, 2]]}'])
def test_a_constructor_in_json_takes_a_set(run, members):
    write(m_mzn="enum P; var P: x;", d_json=f'{{"P": [{{"c": "Gate", "e": {members}}}]}}')
    assert "x = Gate(2);" in run("solve", "m.mzn", "d.json", "-a", "-p", "1").stdout


def test_what_is_marked_for_output_is_printed(run):
    write(m_mzn="var 3..3: x; var int: load :: output = 2 * x; var int: quiet = x + 1;")
    assert run("solve", "m.mzn", "-p", "1").stdout == "x = 3;\nload = 6;\n----------\n"


def test_non_solutions_inside_the_examples_are_no_examples(run):
    write(
        m_mzn="var 0..9: x;",
        past__good_dzn="x = 1;\n----------\nx = 2;\n----------\n",
        past__bad__one_dzn="x = 9;",
    )
    report = json.loads(
        run("learn", "m.mzn", "past", "--non-solutions", "past/bad", "-o", "o.mzn", "--json").stdout
    )
    assert (report["examples"], report["non_solutions"]) == (2, 1)


def test_a_reason_keeps_to_the_branch_that_is_taken(run):
    write(
        m_mzn="int: n = 2; array[1..n] of var 0..9: x;"
        'constraint :: "a" if n = 2 then x[1] <= x[2] else x[1] <= x[3] endif;'
        'constraint :: "b" (n > 2 /\\ x[3] > 0) <-> x[1] > 0;',
        s_dzn="x = [5, 1];",
    )
    lines = run("check", "m.mzn", "s.dzn").stdout.splitlines()
    assert lines[1:3] == ["  a: 5 > 1", "  b: x[1] = 5"]
