"""From FlatZinc to a `Flat`."""

from __future__ import annotations

from collections.abc import Callable

from arnold_mzn.flat.builtins import Translator
from arnold_mzn.flat.flatzinc import (
    FlatCall,
    FlatVariable,
    UnsupportedError,
    read_items,
    read_ranges,
)
from arnold_mzn.flat.floats import FloatTranslator
from arnold_mzn.flat.representation import Constraint, Flat

# A predicate without a body reaches the FlatZinc as it is, whatever became of its arguments.
MARKERS = """
predicate arnold_ints(int: key, array[int] of var int: x);
predicate arnold_bools(int: key, array[int] of var bool: x);
predicate arnold_floats(int: key, array[int] of var float: x);
predicate arnold_objective(var int: x);
predicate arnold_objective(var float: x);"""
_ITEMS_BETWEEN_CHECKS = 2000


class Translation:
    """`check` is called every so often, and may raise to end the work."""

    def __init__(self, text: str, check: Callable[[], None] = lambda: None) -> None:
        self.flat = Flat()
        self._check = check
        self._names: dict[str, int] = {}
        self._marked: dict[int, list[int]] = {}
        self._merged: set[int] = set()
        self._integers = Translator(self.flat, self._variable)
        self._floats = FloatTranslator(self.flat, self._variable)
        calls = []
        for position, item in enumerate(read_items(text)):
            if not position % _ITEMS_BETWEEN_CHECKS:
                check()
            if isinstance(item, FlatCall):
                calls.append(item)
            else:
                self._declare(item)
        self._translate([call for call in calls if not self._merge(call)])

    def marked(self, key: int, count: int) -> list[int]:
        """The markers are missing if MiniZinc found the model inconsistent."""
        return self._marked.get(key) or [self.flat.variable((0, 1)) for _ in range(count)]

    def _variable(self, token: str) -> int:
        if token not in self._names:
            try:
                value = int(token == "true" or (token != "false" and int(token)))
            except ValueError:
                raise UnsupportedError from None
            self._names[token] = self.flat.constant(value)
        return self._names[token]

    def _declare(self, declared: FlatVariable) -> None:
        name, domain, value = declared
        if declared.is_float:
            self._floats.declare(name, domain, value)
        elif domain.startswith("set"):
            self.flat.left_out.add("var set")
        else:
            ranges = read_ranges(domain)
            self._names[name] = variable = self.flat.variable(ranges or (0, 0))
            if not ranges:
                self.flat.constraints.append(Constraint("le", (), bound=-1))
            if value:
                other = self._variable(value)
                self.flat.constraints.append(Constraint("eq", (variable, other), numbers=(1, -1)))

    def _merge(self, call: FlatCall) -> bool:
        """One variable serves for a Boolean and its integer."""
        name, arguments = call
        if name != "bool2int" or arguments[1] not in self._names:
            return False
        truth, number = map(self._variable, arguments)
        if self.flat.domains[number] != (0, 1) or number in self._merged:
            return False
        self._merged.add(truth)
        self._names[arguments[1]] = truth
        return True

    def _translate(self, calls: list[FlatCall]) -> None:
        floats = []
        for position, (name, arguments) in enumerate(calls):
            if not position % _ITEMS_BETWEEN_CHECKS:
                self._check()
            try:
                if name in ("arnold_ints", "arnold_bools"):
                    self._marked[int(arguments[0])] = list(map(self._variable, arguments[1]))
                elif name == "arnold_floats":
                    self._marked[int(arguments[0])] = list(map(self._floats.cell, arguments[1]))
                elif name == "arnold_objective" and arguments[0] in self._names:
                    self.flat.objective = self._names[arguments[0]], 1
                elif name == "warm_start":
                    self._start_from(*arguments)
                elif "float" in name or name == "arnold_objective":
                    floats.append((name, arguments))
                elif name in ("set_in", "set_in_reif"):
                    self._integers.member(arguments[0], read_ranges(arguments[1]), *arguments[2:])
                else:
                    self._integers.add(name, arguments)
            except UnsupportedError:
                self.flat.left_out.add(name)
        self._floats.add_all(floats)

    def _start_from(self, names: list[str], values: list[str]) -> None:
        for name, value in zip(names, values, strict=False):
            if name in self._names:
                self.flat.start[self._names[name]] = self.flat.domains[self._variable(value)][0]
