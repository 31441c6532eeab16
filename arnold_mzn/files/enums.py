"""From the definition of an enum to its members."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from arnold_mzn.files.declarations import enum_terms, listed_names, names_defined_by
from arnold_mzn.files.evaluate.operators import within_limit
from arnold_mzn.files.given import Given, Written
from arnold_mzn.files.plain import enum_names
from arnold_mzn.files.stops import Invalid
from arnold_mzn.files.values import Constructed, EnumType, IntSet, Value
from arnold_mzn.syntax import nodes

Evaluate = Callable[[nodes.Expression], Value]


def names_given_by(definition: Given) -> Iterator[str]:
    """The members and constructors, without evaluating anything."""
    if isinstance(definition, Written):
        return names_defined_by(definition.expression)
    try:
        return iter(enum_names(definition.value))
    except Invalid as error:
        raise definition.error(error.message) from None


def define_enum(name: str, definition: Given, evaluate: Evaluate) -> EnumType:
    if isinstance(definition, Written):
        parts = tuple(_part(term, evaluate) for term in enum_terms(definition.expression))
    else:
        parts = (enum_names(definition.value),)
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
