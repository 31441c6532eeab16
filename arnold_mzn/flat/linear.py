"""Linear programs, and reading one from what MiniZinc's `linear` library makes of a model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from arnold_mzn.flat.flatzinc import FlatCall, FlatVariable, UnsupportedError, read_items

_EQUATIONS = ("bool2int", "int2float", "bool_eq", "int_eq", "float_eq")
_LARGEST = 1e12
"""Beyond this, a solver that works in floats cannot tell one integer from the next."""


@dataclass
class LinearProgram:
    """To be minimised."""

    columns: list[tuple[float, float, bool]] = field(default_factory=list)
    """The bounds of each variable, and whether it is an integer."""
    rows: list[tuple[list[int], list[float], float, float]] = field(default_factory=list)
    """Columns, their weights, and the bounds of their sum."""
    costs: dict[int, float] = field(default_factory=dict)

    def column(self, low: float = 0.0, high: float = math.inf, *, is_whole: bool = False) -> int:
        self.columns.append((low, high, is_whole))
        return len(self.columns) - 1

    def row(
        self, terms: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf
    ) -> None:
        weights: dict[int, float] = {}
        for column, weight in terms:
            weights[column] = weights.get(column, 0.0) + float(weight)
        self.rows.append((list(weights), list(weights.values()), float(low), float(high)))


class LinearTranslation:
    """Raises `UnsupportedError` for what is not linear."""

    def __init__(self, text: str) -> None:
        self.program = LinearProgram()
        self.marked: dict[int, list[int]] = {}
        """The columns of each marked list; none if MiniZinc found the model inconsistent."""
        self.objective: int | None = None
        self.start: dict[int, float] = {}
        self._columns: dict[str, int] = {}
        for item in read_items(text):
            if isinstance(item, FlatCall):
                self._add(item)
            else:
                self._declare(item)

    def _declare(self, declared: FlatVariable) -> None:
        name, domain, value = declared
        domain = {"bool": "0..1", "int": "-inf..inf", "float": "-inf..inf"}.get(domain, domain)
        if domain[0] == "{" or domain.count("..") != 1:
            raise UnsupportedError
        low, high = map(_number, domain.split(".."))
        if not declared.is_float and any(_LARGEST < abs(end) < math.inf for end in (low, high)):
            raise UnsupportedError
        self._columns[name] = self.program.column(low, high, is_whole=not declared.is_float)
        if value:
            self._add(FlatCall("float_eq", [name, value]))

    def _column(self, token: str) -> int:
        if token not in self._columns:
            self._columns[token] = self.program.column(_number(token), _number(token))
        return self._columns[token]

    def _add(self, call: FlatCall) -> None:
        name, arguments = call
        if name in ("arnold_ints", "arnold_floats"):
            self.marked[int(arguments[0])] = list(map(self._column, arguments[1]))
        elif name == "arnold_objective":
            self.objective = self._column(arguments[0])
        elif name == "warm_start":
            self.start.update(
                zip(map(self._column, arguments[0]), map(_number, arguments[1]), strict=False)
            )
        elif name in ("int_lin_eq", "float_lin_eq", "int_lin_le", "float_lin_le"):
            terms = zip(map(self._column, arguments[1]), map(_number, arguments[0]), strict=True)
            bound = _number(arguments[2])
            self.program.row(terms, bound if name.endswith("eq") else -math.inf, bound)
        elif name in (*_EQUATIONS, "int_le", "float_le"):
            terms = zip(map(self._column, arguments), (1.0, -1.0), strict=True)
            self.program.row(terms, 0 if name in _EQUATIONS else -math.inf, 0)
        else:
            raise UnsupportedError


def _number(token: str) -> float:
    try:
        return float({"true": "1", "false": "0"}.get(token, token))
    except ValueError:
        raise UnsupportedError from None
