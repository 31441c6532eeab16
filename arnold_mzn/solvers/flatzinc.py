"""Flattening an instance, and reading the FlatZinc into a `Flat`."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from arnold_mzn.flat.builtins import Translator, UnsupportedError
from arnold_mzn.flat.choices import define_choices
from arnold_mzn.flat.floats import FloatTranslator
from arnold_mzn.flat.representation import OPEN, Constraint, Flat, Ranges, ranges_of
from arnold_mzn.problem.instances import Instance
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.solvers import compiler as minizinc
from arnold_mzn.solvers.staging import Variant

# A predicate without a body reaches the FlatZinc as it is, whatever became of its arguments.
_MARKERS = """include "nosets.mzn";
predicate arnold_ints(int: key, array[int] of var int: x);
predicate arnold_bools(int: key, array[int] of var bool: x);
predicate arnold_objective(var int: x);
predicate arnold_objective(var float: x);"""

_VARIABLE = re.compile(r"var (.+?): (\w+)[^=]*(?:= *([^;]+))?;")
_ARRAY = re.compile(r"array .*?: (\w+).*?= *(\[.*\]);")
_CALL = re.compile(r"constraint (\w+)\(([^()]*)\)")
_ARGUMENT = re.compile(r"\[[^\]]*\]|\{[^}]*\}|[^,]+")
_MEMBER = re.compile(r"\{[^}]*\}|[^,]+")


def flatten_instance(
    source: ModelSource,
    instance: Instance,
    variables: Sequence[Tensor],
    claims: Sequence[str] = (),
    preamble: str = "",
    *,
    lists: Sequence[str] = (),
    objective: str = "",
    without: Collection[ConstraintItem] = (),
) -> Flat:
    """The model's constraints but for `without`, and a Boolean for each claim.

    Each of `lists` is an array of further claims.
    """
    variables = [tensor for tensor in variables if tensor.kind is not Kind.FLOAT]
    items = [preamble, _MARKERS]
    for key, tensor in enumerate(variables):
        marker = "arnold_ints" if tensor.kind is Kind.INT else "arnold_bools"
        items.append(f"constraint {marker}({key}, {cells_text(tensor)});")
    listed = ",".join(f"({text}\n)" for text in claims)
    for position, text in enumerate([f"[{listed}]", *lists]):
        items.append(f"constraint arnold_bools({-1 - position}, {text}\n);")
    if objective:
        items.append(f"constraint arnold_objective({objective}\n);")
    reader = _Reader(minizinc.flatten(Variant(source, "\n".join(items), without), instance.data))
    flat, used = reader.flat, set[int]()
    for key, tensor in enumerate(variables):
        shape = instance.shape(tensor)
        cells = [_own(flat, cell, used) for cell in reader.marked(key, math.prod(shape))]
        flat.cells[tensor.name] = np.array(cells, dtype=np.intp).reshape(shape)
    flat.claims = reader.marked(-1, len(claims))
    flat.lists = [reader.marked(-2 - position, 0) for position in range(len(lists))]
    define_choices(flat)
    return flat


def cells_text(tensor: Tensor) -> str:
    """A MiniZinc list of the cells of a variable, in the order of its numpy array."""
    cells = f"array1d({tensor.name})" if tensor.axes else f"[{tensor.name}]"
    if tensor.kind is Kind.SET and tensor.values:
        return f"[arnold_v in arnold_s | arnold_s in {cells}, arnold_v in {tensor.values.name}]"
    return cells


def _own(flat: Flat, variable: int, used: set[int]) -> int:
    """MiniZinc merges equal cells and replaces fixed ones; an assignment may not agree."""
    if variable in used or flat.is_fixed(variable):
        domain = flat.domains[variable]
        copy = flat.variable((min(domain[0], 0), max(domain[-1], 1)))
        flat.constraints.append(Constraint("eq", (copy, variable), numbers=(1, -1)))
        variable = copy
    used.add(variable)
    return variable


class _Reader:
    def __init__(self, text: str) -> None:
        self.flat = Flat()
        self._names: dict[str, int] = {}
        self._arrays: dict[str, list[str]] = {}
        self._marked: dict[int, list[int]] = {}
        self._merged: set[int] = set()
        self._integers = Translator(self.flat, self._variable)
        self._floats = FloatTranslator(self.flat, self._variable)
        calls = []
        for line in text.split("\n"):
            if call := _CALL.match(line):
                calls.append((call[1], [self._argument(a) for a in _ARGUMENT.findall(call[2])]))
            elif declared := _VARIABLE.match(line):
                self._declare(*declared.groups())
            elif array := _ARRAY.match(line):
                self._arrays[array[1]] = self._argument(array[2])
        self._translate([call for call in calls if not self._merge(*call)])

    def marked(self, key: int, count: int) -> list[int]:
        """The markers are missing if MiniZinc found the model inconsistent."""
        return self._marked.get(key) or [self.flat.variable((0, 1)) for _ in range(count)]

    def _argument(self, text: str) -> Any:
        if text[0] == "[":
            return _MEMBER.findall(text[1:-1])
        return self._arrays.get(text, text)

    def _variable(self, token: str) -> int:
        if token not in self._names:
            try:
                value = int(token == "true" or (token != "false" and int(token)))
            except ValueError:
                raise UnsupportedError from None
            self._names[token] = self.flat.constant(value)
        return self._names[token]

    def _declare(self, domain: str, name: str, value: str | None) -> None:
        if domain == "float" or re.search(r"\d\.\d|\de", domain):
            self._floats.declare(name, domain, value)
        elif domain.startswith("set"):
            self.flat.left_out.add("var set")
        else:
            ranges = read_ranges(domain)
            self._names[name] = variable = self.flat.variable(ranges or (0, 0))
            if not ranges:
                self.flat.constraints.append(Constraint("le", (), bound=-1))
            if value:
                other = self._variable(value.strip())
                self.flat.constraints.append(Constraint("eq", (variable, other), numbers=(1, -1)))

    def _merge(self, name: str, arguments: list[Any]) -> bool:
        """One variable serves for a Boolean and its integer."""
        if name != "bool2int" or arguments[1] not in self._names:
            return False
        truth, number = map(self._variable, arguments)
        if self.flat.domains[number] != (0, 1) or number in self._merged:
            return False
        self._merged.add(truth)
        self._names[arguments[1]] = truth
        return True

    def _translate(self, calls: list[tuple[str, list[Any]]]) -> None:
        floats = []
        for name, arguments in calls:
            try:
                if name in ("arnold_ints", "arnold_bools"):
                    self._marked[int(arguments[0])] = list(map(self._variable, arguments[1]))
                elif name == "arnold_objective" and arguments[0] in self._names:
                    self.flat.objective = self._names[arguments[0]], 1
                elif "float" in name or name == "arnold_objective":
                    floats.append((name, arguments))
                elif name in ("set_in", "set_in_reif"):
                    self._integers.member(arguments[0], read_ranges(arguments[1]), *arguments[2:])
                else:
                    self._integers.add(name, arguments)
            except UnsupportedError:
                self.flat.left_out.add(name)
        self._floats.add_all(floats)


def read_ranges(text: str) -> Ranges:
    if text == "bool":
        return 0, 1
    if text == "int":
        return -OPEN, OPEN
    if text[0] == "{":
        return ranges_of([int(member) for member in text[1:-1].split(",") if member])
    if ".." not in text:
        raise UnsupportedError
    ends = [end.replace("infinity", str(OPEN)) for end in re.split(r"\.\.| union ", text)]
    ranges = tuple(max(-OPEN, min(OPEN, int(end))) for end in ends)
    return ranges if ranges[0] <= ranges[-1] else ()
