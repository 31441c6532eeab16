"""How tightly the operators bind."""

from __future__ import annotations

from arnold_mzn.syntax.nodes import Chain, Expression, Unary

# From the loosest to the tightest, as in the grammar. A backquoted name comes after them all.
_LEVELS = (
    "<->",
    "-> <-",
    "\\/ xor",
    "/\\",
    "= != < <= > >= ~= ~!=",
    "in subset superset",
    "union diff symdiff intersect",
    "..",
    "+ - ~+ ~-",
    "* / div mod ~* ~/ ~div",
    "^",
    "not",
    "++",
    "default",
)
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}


def precedence(operator: str) -> int:
    """Higher binds tighter. ".." stands for every range, and "not" for every prefix."""
    return _PRECEDENCE.get(operator, len(_LEVELS))


def depends_on_version(node: Expression) -> bool:
    """Does MiniZinc 2.9 group this otherwise than 2.6, as in `-2^2` or `a union b intersect c`?"""
    if not isinstance(node, Chain):
        return False
    if node.operators[0] == "^":
        return any(isinstance(base, Unary) and not base.bracketed for base in node.operands[:-1])
    # Both agree if every `intersect` comes before the other operators.
    return "intersect" in node.operators[node.operators.count("intersect") :]
