"""A roster in CP-SAT as one writes it by hand: a Boolean for each person, day and code.

python benchmarks/hand_roster.py RULES.json SECONDS prints the least penalty found, and whether that
is proved. `rosters.py` writes the file. Nothing of arnold-mzn is used here.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model


class Roster:
    """`cells` has a code for each person and day that is settled, and None for the others."""

    def __init__(self, cells: list[list[str | None]], choices: list[str]) -> None:
        self.model, self.cells, self.choices = cp_model.CpModel(), cells, choices
        self.costs: list[Any] = []
        self.has = {}
        for person, row in enumerate(cells):
            for day in (day for day, code in enumerate(row) if code is None):
                self.has[person, day] = {code: self.model.new_bool_var("") for code in choices}
                self.model.add_exactly_one(self.has[person, day].values())

    def on(self, person: int, day: int, codes: list[str]) -> Any:
        if (person, day) not in self.has:
            return int(self.cells[person][day] in codes)
        has = self.has[person, day]
        if 2 * sum(code in codes for code in has) > len(has):
            return 1 - sum(one for code, one in has.items() if code not in codes)
        return sum(one for code, one in has.items() if code in codes)

    def within(self, rule: dict[str, Any]) -> None:
        """A weighted count of cells lies between two bounds, or each step beyond them costs."""
        value = sum(amount * self.on(*cell) for amount, *cell in rule["terms"])
        low, high, beyond = rule["low"], rule["high"], 0
        if rule["weight"]:
            most = sum(abs(term[0]) for term in rule["terms"])
            steps = self.model.new_int_var(0, max(low or 0, most - (high or 0), 0), "")
            self.costs.append(rule["weight"] * steps)
            beyond = rule["step"] * steps
        if low is not None:
            self.model.add(value + beyond >= low)
        if high is not None:
            self.model.add(value - beyond <= high)


def least_penalty(problem: dict[str, Any], seconds: float) -> tuple[int | None, bool]:
    roster = Roster(problem["cells"], problem["choices"])
    for rule in problem["rules"]:
        roster.within(rule)
    roster.model.minimize(sum(roster.costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 8  # with fewer, CP-SAT leaves out most of its strategies
    status = solver.solve(roster.model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    return round(solver.objective_value), status == cp_model.OPTIMAL


if __name__ == "__main__":
    print(json.dumps(least_penalty(json.loads(Path(sys.argv[1]).read_text()), float(sys.argv[2]))))
