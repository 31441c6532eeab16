"""Asking MiniZinc for a value where our evaluator stops."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from arnold_mzn.model.data_text import data_text
from arnold_mzn.model.declarations import Declaration, axis_texts
from arnold_mzn.model.enums import member_expression
from arnold_mzn.model.evaluate.arrays import elements, reshape
from arnold_mzn.model.protocols import Globals
from arnold_mzn.model.values.kinds import ArrayValue, FloatSet, IntSet, Value
from arnold_mzn.model.values.plain import PlainReader
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import quote_name


def ask(scope: Globals, texts: Sequence[str]) -> list[Value]:
    """The values of expressions over parameters. An array becomes a plain list."""
    return [_value(answer, scope) for answer in _answers(scope, texts)]


def ask_for(scope: Globals, declaration: Declaration) -> dict[str, list[Any]]:
    """MiniZinc's answers for a parameter and, by name, for the defined arrays that are not known.

    MiniZinc works them all out in any case, so one call serves for all.
    """
    others = (one for one in scope.model.declarations.values() if _is_pending_array(scope, one))
    texts = {one.name: _texts(one) for one in (declaration, *others)}
    answers = iter(_answers(scope, [text for each in texts.values() for text in each]))
    return {name: list(islice(answers, len(each))) for name, each in texts.items()}


def _is_pending_array(scope: Globals, declaration: Declaration) -> bool:
    if declaration.is_variable or not (declaration.indices and declaration.definition):
        return False
    base = declaration.element.base
    is_plain = isinstance(base, nodes.Expression) or base in ("int", "bool")
    return is_plain and not scope.is_known(declaration.name)


def _texts(declaration: Declaration) -> list[str]:
    name, rank = quote_name(declaration.name), len(declaration.indices)
    return [f"array1d({name})", *axis_texts(name, rank)] if rank else [f"[{name}]"]


def answered(scope: Globals, declaration: Declaration, answers: Sequence[Any]) -> Any:
    """A parameter's value from its part of `ask_for`, not yet held to its declaration."""
    name, (answer, *axes) = quote_name(declaration.name), answers
    listed = replace(scope.type_of(declaration.name), axes=(None,))
    if listed.base == "any":
        cells = _value(answer, scope)
    else:
        cells = PlainReader(numbered=True).read(answer, listed, name)
    return reshape([_value(axis, scope) for axis in axes], cells) if axes else elements(cells)[0]


def _answers(scope: Globals, texts: Sequence[str]) -> list[Any]:
    if not texts:
        return []
    from arnold_mzn.solvers.driver.compiler import values_of

    scope.require_data()
    return values_of(scope.model.source, data_text(scope, early=True), texts)


def _value(answer: Any, scope: Globals) -> Any:
    """From MiniZinc's JSON, with no type to go by."""
    if isinstance(answer, list):
        return ArrayValue.listing([_value(cell, scope) for cell in answer])
    if not isinstance(answer, dict):
        return answer
    if "set" in answer:
        entries = [_value(e, scope) for e in answer["set"] if not isinstance(e, list)]
        runs = [(e[0], e[1]) for e in answer["set"] if isinstance(e, list)]
        if any(isinstance(end, float) for run in runs for end in run):
            return FloatSet(tuple(sorted(runs + [(entry, entry) for entry in entries])))
        return IntSet.joining(runs) | IntSet.of(entries)
    if "e" in answer:
        return scope.evaluate(member_expression(answer))
    return {name: _value(part, scope) for name, part in answer.items()}
