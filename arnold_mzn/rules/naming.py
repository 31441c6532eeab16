"""Names for learned constraints and for the numbers in them, made of the model's own names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable

from arnold_mzn.rules.arithmetic import Remainder, terms_of
from arnold_mzn.rules.idioms import Implies, statement
from arnold_mzn.rules.leaves import Label, Learned, Number, Read, tensors_of
from arnold_mzn.rules.logic import Compare, unguarded
from arnold_mzn.rules.node import Node, unique
from arnold_mzn.rules.phrasing import forbidden_sequence, sequence_name
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.arrangement import BoxesApart, Circuit, Inverse, LexOrder, Precedes
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.interval import PeakUse
from arnold_mzn.rules.views.label import Among
from arnold_mzn.rules.views.lookup import At, looked_up_flag
from arnold_mzn.rules.views.offset import Room
from arnold_mzn.rules.views.pair import Distinct, Uniform
from arnold_mzn.rules.views.table import Table
from arnold_mzn.rules.views.window import Isolated, Lasts, Window
from arnold_mzn.rules.words import noun

_GLOBALS: dict[type, str] = {
    Circuit: "tour",
    Inverse: "inverse",
    BoxesApart: "no_overlap",
    LexOrder: "order",
    Precedes: "first_uses",
}
_LIMITS = {"<=": "max", ">=": "min", "=": "fixed", "!=": "banned"}
_RELATIONS = {"<=": "order", ">=": "order", "=": "same", "!=": "different"}


def rule_name(rule: Rule) -> str:
    left = unguarded(rule.left)
    if _is_cover(rule):
        return "cover"
    variables = tensors_of(rule, variable=True)
    bounds = tensors_of(rule.right, variable=False)
    guards = [name for c in rule.conditions for name in tensors_of(c, variable=False)]
    if isinstance(left, Distinct | Uniform):
        kind = "distinct" if isinstance(left, Distinct) else "equal"
        return identifier(kind, subject(left), *_per(rule))
    if type(left) in _GLOBALS:
        return identifier(_GLOBALS[type(left)], variables[0])
    if isinstance(left, Remainder):
        return identifier("multiple", variables[0])
    if isinstance(left, PeakUse) and not bounds:
        return "no_overlap" if rule.right.limits == (1, 1) else "resource_limit"
    if rule.op == "=" and isinstance(left, Read) and variables[1:]:
        return identifier("define", left.tensor.name)
    if any(isinstance(part, Learned | Table) for part in rule.parts):
        return number_name(rule)
    is_margin = sum(term.is_variable for _, term in terms_of(left)) > 1 and any(
        c < 0 for c, _ in terms_of(left)
    )
    if not is_margin and bounds and not isinstance(unguarded(rule.right), At):
        return identifier(bounds[0])
    if guards or (bounds and not is_margin and not rule.right.is_variable):
        return identifier((guards or bounds)[0])
    if isinstance(left, Lasts) and (lengths := tensors_of(left.steps, variable=False)):
        return identifier(lengths[0])
    said = statement(rule.left, rule.op, rule.right)
    if sequence := forbidden_sequence(said, rule.conditions):
        return identifier(sequence_name(sequence[1]))
    if flag := looked_up_flag(unguarded(said)):
        return identifier(flag.name) if flag.is_true else identifier("not", flag.name)
    if isinstance(said, Implies) and any(isinstance(c, Room) for c in rule.conditions):
        return identifier("sequence", variables[0])
    if len(variables) > 1:
        return identifier(variables[0], "vs", variables[1])
    if rule.right.is_variable or sum(term.is_variable for _, term in terms_of(left)) > 1:
        return identifier(_RELATIONS[rule.op], subject(rule), *_per(rule))
    return number_name(rule)


def number_name(rule: Rule) -> str:
    left = unguarded(rule.left)
    if _is_cover(rule):
        return "min_cover"
    if isinstance(left, Lasts):
        return identifier("min_run", subject(left))
    if isinstance(left, Isolated):
        return identifier("gap", "after" if left.forward else "before", subject(left))
    if isinstance(left, Window):
        kind = "run" if left.steps == rule.right else "window"
        return identifier(_LIMITS[rule.op], kind, subject(left))
    weights = tensors_of(left.body, variable=False)[:1] if isinstance(left, Sum) else []
    per = _per(rule) if isinstance(left, Sum) else []
    return identifier(_LIMITS[rule.op], *(weights or [subject(left)]), *per)


def _is_cover(rule: Rule) -> bool:
    """A least number of cells for each of several values, by a number or a learned table."""
    left = unguarded(rule.left)
    is_count = isinstance(left, Sum) and left.body.limits == (0, 1) and len(rule.indices) > 1
    is_table = any(isinstance(part, Table) for part in rule.right.parts)
    return rule.op == ">=" and is_count and (is_table or isinstance(rule.right, Number))


def subject(node: Node) -> str:
    """The value that a node is about, or else its first variable."""
    name = "".join(tensors_of(node, variable=True)[:1])
    for part in node.parts:
        if isinstance(part, Among):
            labels = "_or_".join(label.spelling for label in part.labels)
            return labels if part.inside else f"not_{labels}"
        if isinstance(part, Compare) and isinstance(part.right, Label) and part.is_variable:
            label = _named(part.right, name)
            return label if part.op == "=" else f"not_{label}"
        if isinstance(part, At) and part.is_variable and not part.body.is_variable:
            return "".join(tensors_of(part.body, variable=False)[:1])
        if isinstance(part, At) and isinstance(place := part.places[0][1], Label):
            return _named(place, noun(part.places[0][0]))
    return name


def _named(label: Label, owner: str) -> str:
    return f"{owner}_{label.spelling}" if label.spelling.lstrip("-").isdigit() else label.spelling


def _per(rule: Rule) -> list[str]:
    sets = unique(noun(index).split(" of ")[0] for index in rule.indices)
    return ["per", sets[0].lower()] if len(sets) == 1 and " " not in sets[0] else []


def identifier(*words: str) -> str:
    plain = unicodedata.normalize("NFKD", "_".join(words)).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain)) or "rule"


def numbered(name: str, is_taken: Callable[[str], bool]) -> str:
    """The name, or the first of `name_2`, `name_3` and so on that is free."""
    candidate, number = name, 1
    while is_taken(candidate):
        number += 1
        candidate = f"{name}_{number}"
    return candidate
