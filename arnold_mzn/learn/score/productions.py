"""Which production an expression is, and how often published models use each."""

from __future__ import annotations

import json
import math
from functools import cache

from arnold_mzn.resources import resource_folder
from arnold_mzn.rules.arithmetic import (
    Distance,
    Linear,
    Product,
    Quotient,
    Remainder,
)
from arnold_mzn.rules.leaves import ONE, ZERO, Extreme, Read
from arnold_mzn.rules.logic import Compare, Either, Not, Where
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.arrangement import BoxesApart, Circuit, Inverse, LexOrder, Precedes
from arnold_mzn.rules.views.cycle import Wrapped
from arnold_mzn.rules.views.fold import Extremum, Quantified, Sum
from arnold_mzn.rules.views.interval import PeakUse
from arnold_mzn.rules.views.label import Among, Member
from arnold_mzn.rules.views.lookup import At
from arnold_mzn.rules.views.offset import Carried
from arnold_mzn.rules.views.pair import Distinct, Uniform
from arnold_mzn.rules.views.window import Isolated, Lasts, Window

_WRAPPERS = At, Where, Not, Carried
RELATIONS = {"<=": "bound", ">=": "bound", "<": "strict", ">": "strict"}
RELATIONS |= {"=": "equal", "!=": "unequal"}
_TRUTHS: dict[type, str] = {
    Either: "either",
    Product: "both",
    Among: "member",
    Member: "member",
    Quantified: "exists",
    Distinct: "distinct",
    Uniform: "all equal",
    Lasts: "sequence",
    Isolated: "sequence",
    Circuit: "circuit",
    Inverse: "inverse",
    BoxesApart: "no overlap",
    LexOrder: "lexicographic",
    Precedes: "precedence",
}
_NUMBERS: dict[type, str] = {
    Sum: "sum",
    Window: "sum",
    PeakUse: "sum",
    Extremum: "extreme",
    Linear: "linear",
    Product: "product",
    Distance: "distance",
    Quotient: "quotient",
    Remainder: "remainder",
    Wrapped: "remainder",
    Index: "index",
    Extreme: "parameter",
}


@cache
def _shares() -> dict[str, dict[str, float]]:
    places = json.loads((resource_folder("grammar") / "productions.json").read_text())["places"]
    return dict(places)


@cache
def production(place: str, kind: str) -> float:
    """The bits of putting that kind of thing in that place. Half a vote is added to each."""
    votes = _shares()[place]
    return -math.log2((votes.get(kind, 0) + 0.5) / sum(votes.values()))


@cache
def digits(value: float) -> float:
    """The bits of a number: its length, and which of that length. Zeros at its end are cheap."""
    if value < 0:
        return digits(-value) + 2
    if value != int(value):
        return digits(round(value * 10, 9)) + 2 if value < 1e9 else 64.0
    length = int(value).bit_length()
    plain = production("digits", str(length)) + max(length - 1, 0)
    return min(plain, digits(value // 10) + 3) if value and value % 10 == 0 else plain


def core(node: Node) -> Node:
    """What a node is, wherever it is read."""
    while isinstance(node, _WRAPPERS):
        node = node.body
    return node


def truth_kind(node: Node) -> str:
    node = core(node)
    if isinstance(node, Compare) and not _is_switch(node):
        return RELATIONS[node.op]
    return _TRUTHS.get(type(node), "flag")


def _is_switch(test: Compare) -> bool:
    return test.right in (ZERO, ONE) and test.left.limits == (0, 1)


def number_kind(node: Node) -> str:
    node = core(node)
    if isinstance(node, Read):
        return "variable" if node.is_variable else "parameter"
    return _NUMBERS.get(type(node), "number")


def truth_bits(place: str, node: Node) -> float:
    return production(place, truth_kind(node))


def is_filtered(node: Node) -> bool:
    """A flag where the data has some property is priced like a flag times a weight."""
    return isinstance(node, Product) and not all(factor.is_variable for factor in node.factors)


def number_bits(place: str, node: Node) -> float:
    if node.is_boolean and not isinstance(core(node), Read) and not is_filtered(node):
        return production(place, "truth") + truth_bits("clause", node)
    return production(place, number_kind(node))
