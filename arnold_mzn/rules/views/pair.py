"""Statements about every pair of positions at once: all different, or all equal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid
from arnold_mzn.rules.leaves import Label, Read
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.lists import ListStatement, global_call
from arnold_mzn.rules.words import Speaker, each

_SHORT_LIST = 24  # up to here, comparing shifted copies beats sorting


@dataclass(frozen=True, eq=False)
class Distinct(ListStatement):
    exempt: Label | None = None
    """The value for "none", which may recur."""

    def compute(self, scope: Scope) -> Grid:
        grid, counted = self.lists(scope)
        values = grid.values
        if self.exempt is not None:
            used = values != self.exempt.value
            counted = used if counted is None else used & counted
        if counted is not None:
            spare = int(grid.magnitude) + 1 + np.arange(len(values))
            values = np.where(counted, values, spare.reshape(-1, *[1] * (values.ndim - 1)))
        if len(values) > _SHORT_LIST:
            values = np.sort(values, axis=0)
        clash = np.zeros(values.shape[1:], dtype=np.bool_)
        for step in range(1, 2 if len(values) > _SHORT_LIST else len(values)):
            clash |= (values[step:] == values[:-step]).any(axis=0)
        return Grid(grid.indices, ~clash, 1)

    def code(self, printer: Printer) -> Code:
        values = self.array(printer)
        if self.exempt is None:
            return global_call("all_different", printer, values)
        if self.exempt.spelling == "0":
            return global_call("alldifferent_except_0", printer, values)
        return global_call("alldifferent_except", printer, values, f"{{{self.exempt.spelling}}}")

    def words(self, speaker: Speaker) -> str:
        speaker = speaker.binding(self.over)
        apart = f", apart from {self.exempt.spelling}" if self.exempt else ""
        body = self.body
        is_square = len(body.indices) == 2 and body.indices[0].set == body.indices[1].set
        if isinstance(body, Read) and is_square and len(self.over) == 1:
            line = "row" if self.over[0] == body.subscripts[1] else "column"
            return f"the values in that {line} of {body.tensor.name} are all different{apart}"
        every = each(self.over) + speaker.where(self.where)
        return f"{self.body.words(speaker)} is different for every {every}{apart}"


@dataclass(frozen=True, eq=False)
class Uniform(ListStatement):
    """For a body without conditions on the indices in `over`."""

    def compute(self, scope: Scope) -> Grid:
        grid, _ = self.lists(scope)
        return Grid(grid.indices, (grid.values[1:] == grid.values[:-1]).all(axis=0), 1)

    def code(self, printer: Printer) -> Code:
        return global_call("all_equal", printer, self.array(printer))

    def words(self, speaker: Speaker) -> str:
        speaker = speaker.binding(self.over)
        return f"{self.body.words(speaker)} is the same for every {each(self.over)}"
