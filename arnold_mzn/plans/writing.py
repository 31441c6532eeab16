"""Plans as .dzn, JSON or spreadsheets, all of which `learn` and `check` read back."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from arnold_mzn.formats.dzn import format_assignment
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.assemble import given_values
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.reading import Model
from arnold_mzn.model.values.spelling import as_json
from arnold_mzn.plans.solving import Plan
from arnold_mzn.problem.instances import Instance, Problem
from arnold_mzn.syntax.parser import parse_data

if TYPE_CHECKING:
    from arnold_mzn.sheets.draft import Draft


@dataclass(frozen=True)
class Writer:
    """Where a problem has several instances, each plan comes with the data of its own."""

    model: Model
    problem: Problem
    instance: Instance

    def dzn(self, plan: Plan) -> str:
        data = self.instance.data if len(self.problem.instances) > 1 else ""
        objective = "" if plan.objective is None else f"% objective = {plan.objective}\n"
        return data + self._variables(plan) + objective

    def json(self, plan: Plan) -> str:
        scope = scope_of(self.model, self.instance)
        given = AssignmentReader(self.model).assignments(
            parse_data(self._variables(plan), "a solution")
        )
        values = given_values(scope, given)
        if len(self.problem.instances) > 1:
            values = {name: scope.value(name) for name in scope.data if name not in given} | values
        if plan.objective is not None:
            values["_objective"] = plan.objective
        return json.dumps(as_json(values), ensure_ascii=False)

    def sheets(self, plans: Sequence[Plan], suffix: str, draft: Draft | None) -> bytes:
        from arnold_mzn.sheets.write import format_sheets

        assignments = [plan.values for plan in plans]
        if draft:
            return draft.filled_in(assignments, suffix)
        tensors = [tensor for tensor in self.problem.variables if not tensor.defined]
        return format_sheets(tensors, self.instance.extents, assignments, suffix)

    def _variables(self, plan: Plan) -> str:
        others = "".join(f"{name} = {text};\n" for name, text in plan.others.items())
        return format_assignment(self.problem, self.instance, plan.values) + others
