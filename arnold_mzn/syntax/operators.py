"""Where the versions of MiniZinc bind the operators differently."""

from __future__ import annotations

from arnold_mzn.syntax.nodes import Chain, Expression, Unary


def depends_on_version(node: Expression) -> bool:
    """Does MiniZinc 2.9 group this otherwise than 2.6, as in `-2^2` or `a union b intersect c`?"""
    if not isinstance(node, Chain):
        return False
    if node.operators[0] == "^":
        return any(isinstance(base, Unary) and not base.bracketed for base in node.operands[:-1])
    # Both agree if every `intersect` comes before the other operators.
    return "intersect" in node.operators[node.operators.count("intersect") :]
