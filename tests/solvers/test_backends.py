import itertools
import os
import signal
import threading
from pathlib import Path

import pytest

from arnold_mzn.solvers.backends import cpsat
from arnold_mzn.solvers.backends.protocol import SolverOptions
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import Cutoff
from arnold_mzn.solvers.draws import random_solutions
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.portfolio import Portfolio
from arnold_mzn.solvers.task import Layout, Task
from arnold_mzn.solvers.worker import client

PINNED = r"b /\ s = {}"
WHOLE = [
    "circuit(x)",
    "subcircuit(x)",
    "cumulative(x, [2, 1, 2], [1, 2, 1], 2)",
    "cumulative([x[1], 1, 0], [2, abs(x[2]), 2], [1, 1, abs(x[3])], 3)",
    "disjunctive(x, [2, 0, 1])",
    "disjunctive_strict([x[1], x[2]], [2, abs(x[3])])",
    "table(x, [| 1, 2, 3 | 0, 0, -1 | 9, 1, 1 |])",
    "table([x[1] > 0, x[2] > 0], [| true, false | false, false |])",
]


def found_by(solver, toy, source):
    task = Task(source, Layout(toy.instance(), toy.variables))
    return {tuple(one.vector) for one in Portfolio(task, SolverOptions(solver)).some(None)}


@pytest.mark.parametrize("constraint", WHOLE)
def test_cp_sats_own_constraints_mean_what_minizincs_do(toy, constraint):
    source = toy.source(constraint, PINNED)
    assert flatten_instance(source, toy.instance(), toy.variables, library="whole").wholes
    assert found_by("cp-sat", toy, source) == toy.solutions(source)


@pytest.mark.parametrize("solver", ["gecode", "cp-sat"])
def test_a_variable_exponent(toy, solver):
    source = toy.source("pow(x[1], abs(x[2])) = x[3]", PINNED)
    rows = itertools.product(range(-1, 4), repeat=3)
    assert {row[:3] for row in found_by(solver, toy, source)} == {
        (a, b, c) for a, b, c in rows if a ** abs(b) == c
    }


def test_the_mip_solver_finds_each_solution(toy):
    source = toy.source("circuit(x)", PINNED)
    assert found_by("mip", toy, source) == toy.solutions(source)


def test_random_solutions_are_solutions_and_vary(toy):
    source = toy.source("sum(x) = 4")
    drawn = random_solutions(source, toy.instance(), toy.variables, "constraint b;", 20)
    assert len(drawn) == 20
    assert all(one["x"].sum() == 4 and one["b"] for one in drawn)
    assert len({one["x"].tobytes() for one in drawn}) > 5
    assert len({one["s"].tobytes() for one in drawn}) > 3


def test_no_element_constraint_reaches_cp_sat(toy):
    flat = flatten_instance(toy.source("x[x[1]] = [3, 0, 1][x[2]]"), toy.instance(), toy.variables)
    assert "element" in {constraint.kind for constraint in flat.constraints}
    assert "element" not in Query.whole(Encoding(flat)).copy()._shared


@pytest.fixture
def crashing(monkeypatch):
    send = client._Worker.send

    def crash(worker, message):
        os.kill(worker.process.pid, signal.SIGSEGV)
        send(worker, message)

    monkeypatch.setattr(client._Worker, "send", crash)
    return monkeypatch


def test_a_crash_proves_nothing_and_the_next_call_works(toy, crashing):
    query = Query.whole(Encoding(flatten_instance(toy.source("1 > 2"), toy.instance(), ())))
    assert not query.solve().is_proved
    crashing.undo()
    assert query.solve().is_infeasible


def test_gecode_takes_over_from_crashed_solvers(toy, crashing):
    layout, notices = Layout(toy.instance(), toy.variables), []
    task = Task(toy.source(), layout, goal="maximize", objective="sum(x)")
    portfolio = Portfolio(task, SolverOptions(tell=notices.append))
    assert (portfolio.best().objective, portfolio.solver) == (9, "gecode")
    assert notices[0].startswith("CP-SAT crashed")


@pytest.mark.parametrize("solver", ["gecode", "cp-sat"])
def test_a_stopped_search_gives_its_best_so_far(toy, solver):
    ruler = """array[1..14] of var 0..400: marks; constraint increasing(marks);
    constraint all_different([marks[j] - marks[i] | i, j in 1..14 where i < j]);"""
    layout, stop, heard = Layout(toy.instance(), toy.variables), threading.Event(), []
    task = Task(toy.source(), layout, ruler, goal="minimize", objective="marks[14]")

    def hear(standing):
        heard.append(standing.objective)
        stop.set()

    portfolio = Portfolio(task, SolverOptions(solver, cutoff=Cutoff(stop=stop), on_better=hear))
    assert portfolio.best().objective == min(heard)
    assert not portfolio.is_complete


def test_another_solver_gets_none_of_our_annotations(run, monkeypatch):
    program = Path("picky").absolute()
    program.write_text('#!/bin/bash\ngrep -q _search "${@: -1}" && exit 1\nexec fzn-gecode "$@"\n')
    program.chmod(0o755)
    Path("picky.msc").write_text(
        f'{{"id": "org.example.picky", "name": "Picky", "version": "1", "executable": "{program}"}}'
    )
    monkeypatch.setenv("MZN_SOLVER_PATH", str(program.parent))
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}{os.pathsep}{program.parent}")
    Path("sum.mzn").write_text("array[1..2] of var 0..3: x; constraint sum(x) = 6;")
    assert "x = [3, 3];" in run("solve", "sum.mzn", "--solver", "picky").stdout


def test_a_large_plan_is_improved_a_part_at_a_time(run, monkeypatch):
    monkeypatch.setattr(cpsat, "_LARGE", 0)
    monkeypatch.setattr(cpsat, "_LEAN", "max_time_in_seconds:0")
    Path("grid.mzn").write_text(
        """array[1..20, 1..16] of var 0..2: x; var 0..2: most;
        constraint forall(d in 1..16)(count(p in 1..20)(x[p, d] = 1) = 5);
        constraint forall(cell in x)(let { var 0..2: gap } in cell + gap = most);
        var int: misses = count(p in 1..20, d in 1..16)((x[p, d] = 1) != ((p + d) mod 4 = 0));
        solve minimize misses + most;"""
    )
    assert (
        "% objective = 1\n"
        in run("solve", "grid.mzn", "-o", "o.dzn").stdout + Path("o.dzn").read_text()
    )
    assert run("check", "grid.mzn", "o.dzn").exit_code == 0
