"""Whole rules as a modeller would write them and a planner say them, where they have an idiom."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.arithmetic import factors_of, terms_of
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.idioms import Implies
from arnold_mzn.rules.leaves import ONE, Label, Number, Read
from arnold_mzn.rules.logic import Compare, negate, unguarded
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.label import Among
from arnold_mzn.rules.views.lookup import At
from arnold_mzn.rules.views.offset import Room
from arnold_mzn.rules.words import listed, noun, plural


class Step(NamedTuple):
    """That a variable has, or has not, one of some labels, so many steps along an axis."""

    read: Read
    labels: tuple[str, ...]
    inside: bool
    steps: int

    def name(self, word: str = "or") -> str:
        return listed([label.strip("'") for label in self.labels], word)


def _moved(node: Node, index: Index) -> tuple[Node, int] | None:
    """The node at the index itself, and how many steps on from there it is read."""
    node = unguarded(node)
    if not isinstance(node, At):
        return node, 0
    (moved, position), *others = node.places
    (scale, start), *rest = terms_of(position)
    if others or (moved, scale, start) != (index, 1, index) or len(rest) != 1:
        return None
    sign, steps = rest[0]
    return (node.body, sign * steps.value) if type(steps) is Number else None


def _step(literal: Node, index: Index) -> Step | None:
    if not (outer := _moved(literal, index)):
        return None
    test, steps = outer
    if isinstance(test, Compare) and isinstance(test.right, Label) and test.op in ("=", "!="):
        body, labels, inside = test.left, (test.right,), test.op == "="
    elif isinstance(test, Among):
        body, labels, inside = test.body, test.labels, test.inside  # type: ignore[assignment]
    else:
        return None
    inner = _moved(body, index)
    if not inner or not isinstance(inner[0], Read) or not inner[0].tensor.is_enum:
        return None
    return Step(inner[0], tuple(label.spelling for label in labels), inside, steps + inner[1])


def forbidden_sequence(said: Node, conditions: tuple[Node, ...]) -> tuple[Index, list[Step]] | None:
    """The labels that may not occur together along an axis, in their order there."""
    rooms = [condition for condition in conditions if isinstance(condition, Room)]
    if not isinstance(said, Implies) or not rooms:
        return None
    index = rooms[0].index
    steps = [_step(part, index) for part in (*factors_of(said.premise), negate(said.conclusion))]
    found = sorted((step for step in steps if step), key=lambda step: step.steps)
    is_whole = len(found) == len(steps) == len({step.steps for step in found})
    return (index, found) if is_whole and len({step.read for step in found}) == 1 else None


def sequence_words(index: Index, steps: list[Step]) -> str:
    unit = noun(index).lower()

    def phrase(step: Step) -> str:
        return step.name() if step.inside else f"anything but {step.name()}"

    if len(steps) > 2 or not steps[0].inside:
        gaps = [after.steps - before.steps for before, after in itertools.pairwise(steps)]
        thens = ["then" if gap == 1 else f"then {gap} {plural(unit)} later" for gap in gaps]
        rest = (f"{then} {phrase(step)}" for then, step in zip(thens, steps[1:], strict=True))
        return f"never {', '.join([phrase(steps[0]), *rest])}"
    first, second = steps
    gap = second.steps - first.steps
    when = f"on the {unit} after" if gap == 1 else f"{gap} {plural(unit)} after"
    article = "an" if first.name()[:1].lower() in "aeiou" else "a"
    return f"{'no' if second.inside else 'only'} {second.name()} {when} {article} {first.name()}"


def global_code(said: Node, conditions: tuple[Node, ...], printer: Printer) -> Code | None:
    """For a rule over one index that MiniZinc has a global constraint for."""
    if not isinstance(said, Compare) or len(said.indices) != 1:
        return None
    [index] = said.indices
    left, op, right = unguarded(said.left), said.op, unguarded(said.right)
    if conditions == (Room(index, ONE),) and op in ("<", "<=", ">", ">="):
        here, there = _moved(left, index), _moved(right, index)
        if here and there and here[0] == there[0] and {here[1], there[1]} == {0, 1}:
            read = here[0]
            if isinstance(read, Read) and read.tensor.kind is Kind.INT:
                function = "increasing" if (op[0] == "<") == (here[1] == 0) else "decreasing"
                function = function if "=" in op else f"strictly_{function}"
                printer.includes.add(f"{function}.mzn")
                return Code(f"{function}({read.tensor.name})")
    if op == "=" and not conditions and index.set.first == 1:
        for count, wanted in ((left, right), (right, left)):
            if (cells := _counted(count, index)) and isinstance(wanted, Read) and wanted.indices:
                printer.includes.add("global_cardinality.mzn")
                name, _ = printer.fresh(index)
                values = f"[{name} | {name} in {index.set.name}]"
                return Code(f"global_cardinality({cells}, {values}, {wanted.tensor.name})")
    return None


def _counted(node: Node, value: Index) -> str:
    """The vector whose cells with that value the node counts, if that is all it does."""
    if not isinstance(node, Sum) or node.where or not isinstance(test := node.body, Compare):
        return ""
    is_plain = isinstance(test.left, Read) and test.left.indices == node.over
    if is_plain and len(node.over) == 1 and (test.op, test.right) == ("=", value):
        assert isinstance(test.left, Read)
        return test.left.tensor.name
    return ""
