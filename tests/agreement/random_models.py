"""Small random models that lean on MiniZinc's corners: undefined, absent and coerced values."""

import random
from itertools import product

DECLARATIONS = """include "all_different.mzn";
enum E = {Ash, Elm, Oak};
array[1..3] of int: w = [2, 0, -1];
array[0..1] of bool: h = array1d(0..1, [true, false]);
array[1..2] of opt int: o = [1, <>];
array[int] of int: ids = 1..2;
array[E] of set of int: s = [{}, {0, 2}, 1..2];
predicate small(var int: a) = a <= 1;
test tiny(int: a) = a <= 1;
function var int: twice(var 0..2: a) = 2 * a;
array[1..2] of var -1..2: x;
var bool: b;
var E: e;
"""
ASSIGNMENTS = [
    f"x = [{first}, {second}]; b = {b}; e = {e};"
    for first, second, b, e in product(
        range(-1, 3), range(-1, 3), ("false", "true"), ("Ash", "Elm", "Oak")
    )
]

# I is an integer, B a Boolean, S a set and N a small number. `i` is bound by a generator.
_FIXED = {
    "I": [
        *("(I + I)", "(I - I)", "(I * I)", "(I div I)", "(I mod I)", "abs(I)", "w[I]", "ids[I]"),
        *("max(I, I)", "min([I, I])", "bool2int(B)", "card(S)", "sum(i in S)(I)", "sum(o)"),
        *("count(i in 0..2)(B)", "(if B then I else I endif)", "(let { int: t = I } in t + I)"),
        *("(let { 0..2: t = I } in t)", "count(i in 1..2)(o[i] in S)", "length(ids ++ [I])"),
    ],
    "B": [
        *("(I = I)", "(I != I)", "(I < I)", "(I >= I)", "(I in S)", "(not B)", "h[I]", "tiny(I)"),
        *("(B /\\ B)", "(B \\/ B)", "(B -> B)", "(B <-> B)", "(B xor B)", "(B = B)"),
        *("forall(i in S)(B)", "∃(i in 0..2)(B)", "(if B then B else B endif)", "absent(o[I])"),
        *(
            "forall([B, B])",
            "(o[I] < I)",
            "(let { int: t = I } in B)",
            "(S subset S)",
            "(o[I] = I)",
        ),
    ],
    "S": ["(N..N)", "{N, I}", "(S union S)", "(S diff S)", "{i | i in 0..2 where B}", "s[Elm]"],
}
_DECIDED = {
    "I": [
        *("(I + I)", "(I - I)", "(I * I)", "(I div I)", "(I mod I)", "abs(I)", "w[I]", "x[I]"),
        *("max(I, I)", "bool2int(B)", "sum(i in 0..2)(I)", "count(i in 1..3)(B)", "twice(I)"),
        *("(if B then I else I endif)", "(let { var 0..2: t = I } in t)", "sum(i in ids)(x[i])"),
    ],
    "B": [
        *("(I < I)", "(I <= I)", "(I = I)", "(I in S)", "(not B)", "h[I]", "small(I)", "(B = B)"),
        *("(B /\\ B)", "(B \\/ B)", "(B -> B)", "(B <-> B)", "∀(i in 0..2)(B)", "(I in s[e])"),
        *("exists(i in 1..3)(B)", "(if B then B else B endif)", "all_different([I, I])"),
    ],
}
_LEAVES = {"I": ["N"], "B": ["true", "false"], "S": ["(1..0)", "(0..1)", "{0, 2}"]}
_DECIDED_LEAVES = {"I": ["x[1]", "x[2]", "x[1]", "x[2]", "N", "k"], "B": ["b", "(e > Ash)"]}


def expression(draw, kind, depth, *, decided, bound=False):
    if kind == "N":
        return "i" if bound and draw.random() < 0.5 else str(draw.randint(0, 3))
    decided &= kind != "S"
    forms, leaves = (_DECIDED, _DECIDED_LEAVES) if decided else (_FIXED, _LEAVES)
    form = draw.choice((forms if depth > 0 else leaves)[kind])
    pieces = []
    for at, letter in enumerate(form):
        is_hole = letter in "IBSN" and not form[at + 1 : at + 2].isalpha()
        inside = bound or "where" in form[:at] or ("(i in" in form and ")(" in form[:at])
        deeper = depth - draw.randint(1, 2)
        pieces.append(
            expression(draw, letter, deeper, decided=decided, bound=inside) if is_hole else letter
        )
    return "".join(pieces)


def model(seed):
    draw = random.Random(seed)
    tests = ", ".join(expression(draw, "B", 3, decided=False) for _ in range(12))
    constraints = (expression(draw, "B", 3, decided=True) for _ in range(2))
    return (
        f"{DECLARATIONS}array[1..12] of bool: facts = [{tests}];\n"
        "int: k = count(facts) mod 3;\n"
        "array[1..12] of var bool: echo = facts;\n"
        + "".join(f'constraint :: "c{n}" {text};\n' for n, text in enumerate(constraints))
    )
