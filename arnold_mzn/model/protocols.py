"""What the parts of the interpreter need of each other, since they call each other back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from arnold_mzn.model.given import Assignments, Given
from arnold_mzn.model.reading import Model
from arnold_mzn.model.values.conform import ValueType
from arnold_mzn.model.values.kinds import EnumType, Value
from arnold_mzn.syntax import nodes

Locals = dict[str, Value]


class Globals(Protocol):
    """The names of a model with its data: see `ModelScope`."""

    model: Model
    data: Assignments

    def value(self, name: str) -> Value: ...
    def type_of(self, name: str) -> ValueType: ...
    def read(self, name: str, given: Given) -> Value: ...
    def evaluate(self, node: nodes.Expression) -> Value: ...
    def enum_constructed_by(self, name: str) -> EnumType | None: ...
    def is_known(self, name: str) -> bool: ...
    def require_data(self) -> None: ...


class Evaluation(Protocol):
    """An evaluation under way: see `Evaluator`."""

    scope: Globals

    def value(self, node: nodes.Expression, local: Locals) -> Any: ...
    def values(self, expressions: Sequence[nodes.Expression], local: Locals) -> list[Any]: ...
    def truth(self, node: nodes.Expression, local: Locals) -> bool: ...
    def step(self, count: int = 1) -> None: ...
