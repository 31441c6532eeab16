"""Why an expression is false, in values: `1 < 2`, or `roster[3, 5] = Night`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import ArrayValue, Value
from arnold_mzn.model.values.spelling import brief
from arnold_mzn.model.values.stops import Stop, Undefined
from arnold_mzn.plans.cases import Binding, quantified
from arnold_mzn.syntax import nodes

_OPPOSITES = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "=": "!=", "!=": "=", "in": "not in"}
_ALL_DIFFERENT = ("all_different", "alldifferent")
_SIMPLE = (nodes.Access, nodes.Name, nodes.Constant)
_SETTLED_BY = {"/\\": False, "\\/": True, "->": False}
"""What follows an operand with this value is not looked at."""
_MOST_FACTS = 6


def reason(scope: ModelScope, node: nodes.Expression, local: Binding) -> str:
    """Empty if there is nothing short to say."""
    try:
        facts = list(dict.fromkeys(_why_false(scope, node, local)))
    except Undefined as stop:
        return stop.message
    except Stop:
        return ""
    return ", ".join(facts[:_MOST_FACTS] + ["..."] * (len(facts) > _MOST_FACTS))


def _why_false(scope: ModelScope, node: nodes.Expression, local: Binding) -> Iterator[str]:
    generators, node = quantified(node)
    local = next(b for b in scope.bindings(generators, local) if not scope.holds(node, b))
    match node:
        case nodes.Chain(("/\\", *_), parts):
            yield from _why_false(scope, next(p for p in parts if not scope.holds(p, local)), local)
        case nodes.Chain(operators, parts) if set(operators) == {"\\/"}:
            for part in parts:
                try:
                    yield from _why_false(scope, part, local)
                except Undefined as stop:
                    yield stop.message
        case nodes.Chain(("->",), (condition, result)) | nodes.Chain(("<-",), (result, condition)):
            yield from _facts(scope, condition, local)
            yield from _why_false(scope, result, local)
        case nodes.IfThenElse():
            yield from _conditions(scope, node, local)
            yield from _why_false(scope, _branch(scope, node, local), local)
        case nodes.Let(_, body):
            yield from _why_false(scope, body, scope.declared(node, local))
        case nodes.Chain((test,), (left, right)) if test in _OPPOSITES:
            if (
                test in ("=", "!=", "in")
                and isinstance(left, _SIMPLE)
                and isinstance(right, _SIMPLE)
            ):
                yield from _facts(scope, node, local)
            else:
                first, second = (_shown(scope.evaluate(side, local)) for side in (left, right))
                yield f"{first} {_OPPOSITES[test]} {second}"
        case nodes.Call(name, (group,)) if name in _ALL_DIFFERENT:
            yield from _repeats(scope.evaluate(group, local))
        case nodes.GeneratorCall(name, inner, body) if name in _ALL_DIFFERENT:
            yield from _repeats(scope.evaluate(nodes.Comprehension(body, inner), local))
        case _:
            yield from _facts(scope, node, local)


def _branch(scope: ModelScope, node: nodes.IfThenElse, local: Binding) -> nodes.Expression:
    pairs = zip(node.conditions, node.results, strict=True)
    taken = (result for condition, result in pairs if scope.holds(condition, local))
    return next(taken, node.otherwise or nodes.Constant(True))


def _conditions(scope: ModelScope, node: nodes.IfThenElse, local: Binding) -> Iterator[str]:
    for condition in node.conditions:
        yield from _facts(scope, condition, local)
        if scope.holds(condition, local):
            return


def _shown(value: Value) -> str:
    return f"{value:.10g}" if isinstance(value, float) else brief(value)


def _repeats(group: Value) -> Iterator[str]:
    counts = Counter(map(brief, group.cells if isinstance(group, ArrayValue) else ()))
    return (f"{value} occurs {count} times" for value, count in counts.items() if count > 1)


def _facts(scope: ModelScope, node: nodes.SyntaxNode, local: Binding) -> Iterator[str]:
    """The value of each cell and variable that an expression reads."""
    match node:
        case nodes.Access(nodes.Name(name), indices) if not any(
            isinstance(index, nodes.Range) for index in indices
        ):
            try:
                places = ", ".join(brief(scope.evaluate(index, local)) for index in indices)
                yield f"{name}[{places}] = {_shown(scope.evaluate(node, local))}"
            except Undefined as stop:
                yield stop.message
        case nodes.Name(name) if name not in local and name in scope.model.declarations:
            if scope.model.declarations[name].is_variable:
                yield f"{name} = {' '.join(_shown(scope.value(name)).split())}"
        case nodes.GeneratorCall(_, generators, body) | nodes.Comprehension(body, generators):
            for inner in scope.bindings(generators, local):
                yield from _facts(scope, body, inner)
        case nodes.IfThenElse():
            yield from _conditions(scope, node, local)
            yield from _facts(scope, _branch(scope, node, local), local)
        case nodes.Chain((connective, *_), parts) if connective in _SETTLED_BY:
            for part in parts:
                yield from _facts(scope, part, local)
                if scope.holds(part, local) == _SETTLED_BY[connective]:
                    return
        case nodes.Let():
            return
        case _:
            for child in nodes.children(node):
                yield from _facts(scope, child, local)
