"""Whole rules as a modeller would write them and a planner say them, where they have an idiom."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.arithmetic import factors_of, terms_of
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.idioms import Implies
from arnold_mzn.rules.leaves import ONE, Label, Number, Read
from arnold_mzn.rules.logic import Compare, alternatives, negate, unguarded
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.label import Among, Member
from arnold_mzn.rules.views.lookup import At
from arnold_mzn.rules.views.offset import Room
from arnold_mzn.rules.words import listed, noun, plural


class Step(NamedTuple):
    """That a variable has, or has not, one of some labels, so many steps along an axis."""

    read: Read
    labels: tuple[str, ...]
    inside: bool
    steps: int
    within: str = ""
    """A named set that its value is in, too."""

    def name(self, word: str = "or") -> str:
        return listed([label.strip("'") for label in self.labels], word)

    @property
    def phrase(self) -> str:
        if self.inside:
            return self.name()
        if not self.within:
            return f"anything but {self.name()}"
        return f"any {self.within} but {self.name()}" if self.labels else f"any {self.within}"

    @property
    def tag(self) -> str:
        """Shorter than its phrase."""
        if self.inside:
            return self.name()
        if not self.within:
            return f"not {self.name()}"
        return f"{self.within} but {self.name()}" if self.labels else self.within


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
    (test, steps), within = outer, ""
    if isinstance(test, Compare) and isinstance(test.right, Label) and test.op in ("=", "!="):
        body, labels, inside = test.left, (test.right,), test.op == "="
    elif isinstance(test, Among):
        body, labels, inside = test.body, test.labels, test.inside  # type: ignore[assignment]
    elif isinstance(test, Member):
        body, labels, inside, within = test.body, (), False, test.of.name  # type: ignore[assignment]
    else:
        return None
    inner = _moved(body, index)
    if not inner or not isinstance(inner[0], Read) or not inner[0].tensor.is_enum:
        return None
    return Step(
        inner[0], tuple(label.spelling for label in labels), inside, steps + inner[1], within
    )


def _echo(literal: Node, index: Index, known: list[Step]) -> Step | None:
    """A comparison of two cells, as a test of one, where the other's label is known."""
    test, steps = _moved(literal, index) or (None, 0)
    if not isinstance(test, Compare) or test.op not in ("=", "!="):
        return None
    sides = _moved(test.left, index), _moved(test.right, index)
    for here, there in (sides, sides[::-1]):
        if here and there and here[0] == there[0]:
            for step in (one for one in known if one.inside and len(one.labels) == 1):
                if (step.read, step.steps) == (here[0], steps + here[1]):
                    return step._replace(inside=test.op == "=", steps=steps + there[1])
    return None


def _joined(steps: list[Step]) -> Step | None:
    """Several tests of one cell as one, where they only rule labels out."""
    if len(steps) == 1:
        return steps[0]
    sets = {step.within for step in steps if step.within}
    if len(sets) > 1 or any(step.inside for step in steps):
        return None
    labels = tuple(dict.fromkeys(label for step in steps for label in step.labels))
    return steps[0]._replace(labels=labels, within="".join(sets))


def forbidden_sequence(said: Node, conditions: tuple[Node, ...]) -> tuple[Index, list[Step]] | None:
    """The labels that may not occur together along an axis, in their order there."""
    rooms = [condition for condition in conditions if isinstance(condition, Room)]
    if not isinstance(said, Implies) or not rooms:
        return None
    index = rooms[0].index
    parts = (*factors_of(said.premise), *map(negate, alternatives(said.conclusion)))
    known = [step for part in parts if (step := _step(part, index))]
    steps = [_step(part, index) or _echo(part, index, known) for part in parts]
    found = sorted((step for step in steps if step), key=lambda step: step.steps)
    if len(found) < len(steps) or len({step.read for step in found}) > 1:
        return None
    cells = [_joined([*same]) for _, same in itertools.groupby(found, lambda step: step.steps)]
    return (index, [cell for cell in cells if cell]) if len(cells) > 1 and all(cells) else None


class _Pair(NamedTuple):
    """Two steps, as in `no Early` `after` `Night`."""

    subject: Step
    side: str
    anchor: Step

    @property
    def opening(self) -> str:
        step = self.subject
        return f"no {step.tag}" if step.inside or step.within else f"only {step.name()}"

    @property
    def gap(self) -> int:
        return abs(self.subject.steps - self.anchor.steps)


def _pair(steps: list[Step]) -> _Pair | None:
    if len(steps) != 2:
        return None
    first, second = steps
    if first.inside or first.within:
        return _Pair(second, "after", first)
    return _Pair(first, "before", second) if second.inside else None


def sequence_name(steps: list[Step]) -> str:
    if not (pair := _pair(steps)):
        return " ".join(["no", *(step.tag for step in steps)])
    side = pair.side if pair.gap == 1 else f"{pair.gap} {pair.side}"
    return f"{pair.opening} {side} {pair.anchor.tag}"


def sequence_words(index: Index, steps: list[Step]) -> str:
    unit = noun(index).lower()
    if not (pair := _pair(steps)):
        gaps = [after.steps - before.steps for before, after in itertools.pairwise(steps)]
        thens = ["then" if gap == 1 else f"then {gap} {plural(unit)} later" for gap in gaps]
        rest = (f"{then} {step.phrase}" for then, step in zip(thens, steps[1:], strict=True))
        return f"never {', '.join([steps[0].phrase, *rest])}"
    when = f"on the {unit}" if pair.gap == 1 else f"{pair.gap} {plural(unit)}"
    anchor = pair.anchor.phrase
    if pair.anchor.inside:
        anchor = f"{'an' if anchor[:1].lower() in 'aeiou' else 'a'} {anchor}"
    return f"{pair.opening} {when} {pair.side} {anchor}"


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
