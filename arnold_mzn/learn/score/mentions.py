"""Which declarations nothing in the model makes use of."""

from __future__ import annotations

import re
from collections.abc import Sequence

from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.tensors import Tensor

_TOKENS = re.compile(r"""%.*|/\*[\s\S]*?\*/|"(?:\\.|[^"\\])*"|('[^'\n]*'|\w+|::|[;:=]|\S)""")


def unmentioned(problem: Problem, expressions: Sequence[str] = ()) -> list[Tensor]:
    """The tensors that are only declared and assigned, and are not in `expressions` either."""
    source = problem.source
    text = source.text
    for start, end in source.outputs:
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
