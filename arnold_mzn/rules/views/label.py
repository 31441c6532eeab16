"""Whether a variable takes a value, or one of several: `roster[n, d] = s`, `!= Off`, `in WORK`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid
from arnold_mzn.rules.leaves import Label
from arnold_mzn.rules.logic import Compare
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Binding, Code
from arnold_mzn.rules.words import Speaker, listed


def labelled(body: Node, label: Node) -> Node:
    """With an index as the label, this adds an axis over the values."""
    return Compare(body, "=", label)


@dataclass(frozen=True, eq=False)
class Among(Node):
    body: Node
    labels: tuple[Label, ...]
    inside: bool = True

    @property
    def is_boolean(self) -> bool:
        return True

    def negated(self) -> Node | None:
        return Among(self.body, self.labels, not self.inside)

    def compute(self, scope: Scope) -> Grid:
        body = scope.value(self.body)
        found = np.logical_or.reduce([body.values == label.value for label in self.labels])
        return Grid(body.indices, found if self.inside else ~found, 1)

    def code(self, printer: Printer) -> Code:
        members = ", ".join(label.spelling for label in self.labels)
        text = f"{self.body.code(printer).within(Binding.SUM)} in {{{members}}}"
        return Code(text if self.inside else f"not ({text})", Binding.COMPARE)

    def words(self, speaker: Speaker) -> str:
        members = listed([label.spelling for label in self.labels], "or" if self.inside else "nor")
        denial = "" if self.inside else "neither " if len(self.labels) > 1 else "not "
        return f"{self.body.words(speaker)} is {denial}{members}"


@dataclass(frozen=True, eq=False)
class Member(Node):
    """Whether a value is in one of the model's named sets."""

    body: Node
    of: IndexSet

    @property
    def is_boolean(self) -> bool:
        return True

    def compute(self, scope: Scope) -> Grid:
        body, members = scope.value(self.body), scope.instance.extents[self.of].members
        if isinstance(members, range):
            return Grid(
                body.indices, (body.values >= members.start) & (body.values < members.stop), 1
            )
        return Grid(body.indices, np.isin(body.values, members), 1)

    def code(self, printer: Printer) -> Code:
        body = self.body.code(printer).within(Binding.SUM)
        return Code(f"{body} in {self.of.name}", Binding.COMPARE)

    def words(self, speaker: Speaker) -> str:
        return f"{self.body.words(speaker)} is in {self.of.name}"

    def denial(self, speaker: Speaker) -> str:
        return f"{self.body.words(speaker)} is not in {self.of.name}"
