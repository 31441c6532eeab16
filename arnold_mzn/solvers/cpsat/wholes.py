"""Global constraints as CP-SAT's own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from arnold_mzn.flat.representation import Ranges, Whole, runs


class Builder(Protocol):
    def new(self, domain: Ranges = (0, 1)) -> int: ...
    def domain(self, number: int) -> Ranges: ...
    def equals(self, number: int, value: int) -> int: ...
    def linear(self, weights: Sequence[int], numbers: Sequence[int], ranges: Ranges) -> None: ...
    def post(self, body: str, when: int | None = None) -> int: ...


def terms(field: str, numbers: Sequence[int], sign: int = 1) -> str:
    return "".join(f"{field}{{vars:{number} coeffs:{sign}}}" for number in numbers)


def values_between(domain: Ranges, low: int, high: int) -> list[int]:
    return [value for a, b in runs(domain) for value in range(max(a, low), min(b, high) + 1)]


def post_whole(builder: Builder, whole: Whole, lists: Sequence[Sequence[int]]) -> None:
    """`lists` are those of `whole`, by the builder's numbers."""
    if whole.kind == "table":
        builder.post(f"table{{{terms('exprs', lists[0])} values:{list(whole.numbers)}}}")
    elif whole.kind in ("circuit", "subcircuit"):
        _circuit(builder, lists[0], whole.numbers[0], may_skip=whole.kind == "subcircuit")
    else:
        tasks = [_interval(builder, *task) for task in zip(lists[0], lists[1], strict=True)]
        if whole.kind == "disjunctive":
            builder.post(f"no_overlap{{intervals:{tasks}}}")
        else:
            loads = f"{terms('demands', lists[2])} {terms('capacity', lists[3])}"
            builder.post(f"cumulative{{intervals:{tasks} {loads}}}")


def _circuit(builder: Builder, successors: Sequence[int], first: int, *, may_skip: bool) -> None:
    arcs = []
    for tail, number in enumerate(successors):
        values = values_between(builder.domain(number), first, first + len(successors) - 1)
        heads = [value - first for value in values if may_skip or value - first != tail]
        if not heads:
            builder.post("bool_or{}")
            return
        arcs += [(tail, head, builder.equals(number, head + first)) for head in heads]
    tails, heads, literals = map(list, zip(*arcs, strict=True))
    builder.post(f"circuit{{tails:{tails} heads:{heads} literals:{literals}}}")


def _interval(builder: Builder, start: int, size: int) -> int:
    starts, sizes = builder.domain(start), builder.domain(size)
    if sizes[0] == sizes[-1]:
        rest = f"size{{offset:{sizes[0]}}} end{{vars:{start} coeffs:1 offset:{sizes[0]}}}"
    else:
        end = builder.new((starts[0] + sizes[0], starts[-1] + sizes[-1]))
        builder.linear([1, 1, -1], [start, size, end], (0, 0))
        rest = terms("size", [size]) + terms("end", [end])
    return builder.post(f"interval{{{terms('start', [start])} {rest}}}")
