"""What the global constraints share: a body read as lists, and the call that prints them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.fold import Fold


def global_call(function: str, printer: Printer, *arguments: str) -> Code:
    """A global constraint, with the include that it needs."""
    printer.includes.add(f"{function}.mzn")
    return Code(f"{function}({', '.join(arguments)})")


@dataclass(frozen=True, eq=False)
class ListStatement(Fold):
    """True or false of the list of the body's values along `over`."""

    @property
    def is_boolean(self) -> bool:
        return True

    def lists(self, scope: Scope) -> tuple[Grid, Array | None]:
        """The body with one first axis for all of `over`, and likewise where it applies."""
        grid, axes = self.masked(scope)
        mask = scope.mask(self.where)

        def flatten(values: Array) -> Array:
            moved = np.moveaxis(values, axes, range(len(axes)))
            return moved.reshape(math.prod(moved.shape[: len(axes)]), *moved.shape[len(axes) :])

        applies = None if mask is None else flatten(scope.spread(mask, grid.indices))
        return Grid(self.kept(grid), flatten(grid.values), grid.magnitude), applies
