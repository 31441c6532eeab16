"""From the definition of an enum to its members."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

import numpy as np

from arnold_mzn.model.declarations import enum_terms, listed_names, names_defined_by
from arnold_mzn.model.evaluate.operators import within_limit
from arnold_mzn.model.given import Given, Written
from arnold_mzn.model.values.kinds import Constructed, EnumType, IntSet, Value
from arnold_mzn.model.values.plain import shown
from arnold_mzn.model.values.stops import Invalid
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import can_be_name

Evaluate = Callable[[nodes.Expression], Value]


def names_given_by(definition: Given) -> Iterator[str]:
    """The members and constructors, without evaluating anything."""
    return names_defined_by(_expression(definition))


def define_enum(name: str, definition: Given, evaluate: Evaluate) -> EnumType:
    parts = tuple(_part(term, evaluate) for term in enum_terms(_expression(definition)))
    for member, count in Counter(names_given_by(definition)).most_common(1):
        if count > 1:
            raise Invalid(f"`{member}` is in the enum {name} twice")
    within_limit(sum(len(p) if isinstance(p, tuple) else p.arguments.size for p in parts))
    return EnumType(name, parts)


def _part(term: nodes.Expression, evaluate: Evaluate) -> tuple[str, ...] | Constructed:
    if (names := listed_names(term)) is not None:
        return names
    if isinstance(term, nodes.Call) and len(term.arguments) == 1:
        argument = term.arguments[0]
        if term.name == "anon_enum" and isinstance(argument, nodes.ArrayLiteral):
            return Constructed("", IntSet.span(1, len(argument.elements)))
        value = evaluate(argument)
        if term.name == "anon_enum" and isinstance(value, int):
            return Constructed("", IntSet.span(1, value))
        if isinstance(value, IntSet):
            return Constructed("" if term.name == "_" else term.name, value)
    raise Invalid("an enum is defined as `{a, b}`, `anon_enum(n)` or `F(SET)`, joined by `++`")


def _expression(definition: Given) -> nodes.Expression:
    """A JSON list of members becomes what the definition would be in MiniZinc."""
    if isinstance(definition, Written):
        return definition.expression
    listed = definition.value
    if isinstance(listed, dict) and len(listed) == 1:
        listed = listed.get("set")
    if not isinstance(listed, list | tuple | np.ndarray):
        raise definition.error("an enum is defined by a list of names")
    try:
        terms = [_term(key, list(group)) for key, group in groupby(listed, _constructor)]
    except Invalid as error:
        raise definition.error(error.message) from None
    if len(terms) > 1:
        return nodes.Chain(("++",) * (len(terms) - 1), tuple(terms))
    return terms[0] if terms else nodes.SetLiteral(())


def _constructor(entry: Any) -> str:
    if isinstance(entry, dict) and "c" in entry:
        return _name(entry["c"]).name
    return "anon_enum" if isinstance(entry, dict) and "i" in entry else ""


def _term(constructor: str, entries: list[Any]) -> nodes.Expression:
    if not constructor:
        return nodes.SetLiteral(tuple(map(_name, entries)))
    if constructor == "anon_enum":
        return nodes.Call(constructor, (nodes.Constant(len(entries)),))
    arguments = [one for entry in entries for one in _arguments(entry.get("e"))]
    return nodes.Call(constructor, (nodes.SetLiteral(tuple(map(member_expression, arguments))),))


def _arguments(given: Any) -> Iterator[Any]:
    """A constructor has one argument, or a set of them, in which `[1, 4]` is a range."""
    listed = given.get("set", [given]) if isinstance(given, dict) else given
    for entry in listed if isinstance(listed, list) else [listed]:
        match entry:
            case [int(low), int(high)]:
                within_limit(high - low + 1)
                yield from range(low, high + 1)
            case _:
                yield entry


def member_expression(entry: Any) -> nodes.Expression:
    """A member in JSON, or a constructor's argument, as MiniZinc would have it."""
    if isinstance(entry, int):
        return nodes.Constant(entry)
    constructor = _constructor(entry)
    if constructor == "anon_enum":
        return nodes.Call("to_enum", (_name(entry.get("e")), member_expression(entry["i"])))
    return (
        nodes.Call(constructor, (member_expression(entry.get("e")),))
        if constructor
        else _name(entry)
    )


def _name(entry: Any) -> nodes.Name:
    name = entry["e"] if isinstance(entry, dict) and set(entry) == {"e"} else entry
    if not isinstance(name, str) or not can_be_name(name):
        raise Invalid(f"{shown(entry)} cannot be the name of an enum's member")
    return nodes.Name(str(name))
