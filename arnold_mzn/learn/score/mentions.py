"""Which declarations nothing in the model makes use of."""

from __future__ import annotations

import re
from collections.abc import Sequence

from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.source import Span
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.rules.leaves import tensors_of
from arnold_mzn.rules.rule import Rule

_TOKENS = re.compile(r"""%.*|/\*[\s\S]*?\*/|"(?:\\.|[^"\\])*"|('[^'\n]*'|\w+|::|[;:=]|\S)""")


def unmentioned(problem: Problem, expressions: Sequence[str] = ()) -> list[Tensor]:
    """The tensors that are only declared and assigned, and are not in `expressions` either."""
    return _unmentioned(problem, expressions, problem.source.outputs)


def untied_objective(problem: Problem, rules: Sequence[Rule]) -> str | None:
    """The variable that the model optimises, if nothing relates it to any other."""
    source = problem.source
    if not (source.solve and source.solve.span) or len(problem.variables) < 2:
        return None
    name = source.solve.objective.strip()
    free = next((t for t in problem.variables if t.name == name and not t.defined), None)
    related = (tensors_of(rule, variable=True) for rule in rules)
    if free is None or any(name in own and len(own) > 1 for own in related):
        return None
    return name if free in _unmentioned(problem, (), (*source.outputs, source.solve.span)) else None


def _unmentioned(
    problem: Problem, expressions: Sequence[str], skipped: Sequence[Span]
) -> list[Tensor]:
    source = problem.source
    text = source.text
    for start, end in skipped:
        text = text[:start] + " " * (end - start) + text[end:]
    tokens = [";", *filter(None, _TOKENS.findall(text)), ";"]
    spoken = {
        token
        for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False)
        if not (before == ":" and after in ("=", ";", "::")) and (before, after) != (";", "=")
    }
    elsewhere = [*expressions, *(item.expression for item in source.constraints)]
    spoken.update(_TOKENS.findall("\n".join(elsewhere)))
    spoken.update(name for one in problem.index_sets for name in one.sized_by)
    return [tensor for tensor in problem.tensors if tensor.name not in spoken]
