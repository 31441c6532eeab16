"""The one node that costs need and rules do not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.rules.arithmetic import Linear, minus
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.words import Speaker


@dataclass(frozen=True, eq=False)
class Excess(Node):
    """By how much `amount` is over `limit`, or 0: lateness, overtime, a shortfall."""

    amount: Node
    limit: Node

    def compute(self, scope: Scope) -> Grid:
        difference = scope.value(Linear(((1, self.amount), (-1, self.limit))))
        return difference._replace(values=np.maximum(difference.values, 0))

    def code(self, printer: Printer) -> Code:
        return Code(f"max(0, {minus(self.amount, self.limit).code(printer).text})")

    def words(self, speaker: Speaker) -> str:
        return f"how far {speaker.quantity(self.amount)} exceeds {speaker.quantity(self.limit)}"
