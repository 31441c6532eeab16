"""Trees back to text, on one line, with the brackets that every version of MiniZinc needs."""

from __future__ import annotations

import math
from collections.abc import Iterable

from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import can_be_name, quote_name, quote_string
from arnold_mzn.syntax.nodes import Expression, Item, SyntaxNode, Type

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


_LOOSEST = -1
_ANNOTATED = precedence("`name`") + 1
_OPERAND = _ANNOTATED + 1


def print_node(node: SyntaxNode) -> str:
    """Any node but a `PackedArray`. An item comes without its semicolon."""
    if isinstance(node, nodes.Name | nodes.Constant):
        return _operand(node)
    if isinstance(node, Item):
        return _item(node)
    if isinstance(node, Type):
        return _type(node)
    return _operation(node) or _collection(node) or _operand(node)


def _level(node: SyntaxNode) -> int:
    match node:
        case nodes.Chain():
            return precedence(node.operators[0])
        case nodes.Range(low=low, high=high) if low and high:
            return precedence("..")
        case nodes.Range() | nodes.Let():
            return _LOOSEST
        case nodes.Unary() if node.operator != "^-1":
            return precedence("not")
        case nodes.Annotated():
            return _ANNOTATED
    return _OPERAND


def _above(level: int, node: SyntaxNode) -> str:
    """The node, in brackets unless it binds tighter than `level`."""
    return print_node(node) if _level(node) > level else f"({print_node(node)})"


def _each(parts: Iterable[SyntaxNode]) -> list[str]:
    # Not `map`: from Python 3.12 on, recursion through it has a low limit that cannot be set.
    return [print_node(part) for part in parts]


def _commas(parts: Iterable[SyntaxNode]) -> str:
    return ", ".join(_each(parts))


def _name(name: str) -> str:
    if not can_be_name(name):
        return f"'{name}'"  # an operator, such as '+'
    return "_" if name == "_" else quote_name(name)


def _annotations(annotations: Iterable[Expression]) -> str:
    return "".join(
        " :: output" if note == nodes.Name("output") else f" :: {_above(_ANNOTATED, note)}"
        for note in annotations
    )


def _operation(node: SyntaxNode) -> str | None:
    match node:
        case nodes.Chain():
            return _chain(node)
        case nodes.Range(low, high, dots):
            ends = ["" if end is None else _above(precedence(".."), end) for end in (low, high)]
            return (f"{dots} " if ends[1].startswith("<") else dots).join(ends)
        case nodes.Unary("^-1", operand):
            return f"{_above(_ANNOTATED, operand)}⁻¹"
        case nodes.Unary(sign, operand):
            return ("not " if sign == "not" else sign) + _above(precedence("not"), operand)
        case nodes.Annotated(value, annotations):
            return _above(_ANNOTATED, value) + _annotations(annotations)
        case nodes.Let(items, body):
            return f"let {{ {'; '.join(_each(items))} }} in {print_node(body)}"
        case nodes.IfThenElse(conditions, results, otherwise):
            pairs = zip(_each(conditions), _each(results), strict=True)
            branches = " elseif ".join(f"{condition} then {result}" for condition, result in pairs)
            return f"if {branches}{_optional(' else ', otherwise)} endif"
    return None


def _chain(node: nodes.Chain) -> str:
    # Brackets around a signed base keep `(-2)^2` from changing with the version.
    level = precedence("not" if node.operators[0] == "^" else node.operators[0])
    pieces = [_above(level, node.operands[0])]
    for sign, operand in zip(node.operators, node.operands[1:], strict=True):
        pieces += [sign, _above(level, operand)]
    return " ".join(pieces)


def _collection(node: SyntaxNode) -> str | None:
    match node:
        case nodes.SetLiteral(elements):
            return f"{{{_commas(elements)}}}"
        case nodes.ArrayLiteral(elements):
            return f"[{_commas(elements)}]"
        case nodes.TupleLiteral(elements):
            return f"({_commas(elements)}{',' if len(elements) == 1 else ''})"
        case nodes.RecordLiteral(fields):
            return f"({_commas(fields)})"
        case nodes.Labelled(label, value):
            return f"{print_node(label)}: {print_node(value)}"
        case nodes.Row(label, cells):
            return (f"{print_node(label)}: " if label else "") + _commas(cells)
        case nodes.TableLiteral(rows, labels):
            header = [" ".join(f"{print_node(label)}:" for label in labels)] if labels else []
            return f"[| {' | '.join([*header, *_each(rows)])} |]"
        case nodes.Cube(layers):
            return f"[| {', '.join(print_node(layer)[1:-1] for layer in layers)} |]"
        case nodes.Comprehension(body, generators, is_set):
            inside = f"{print_node(body)} | {_commas(generators)}"
            return f"{{{inside}}}" if is_set else f"[{inside}]"
        case nodes.Generator(names, source, where, is_assignment):
            sign = "=" if is_assignment else "in"
            values = _above(precedence(sign), source) + _optional(" where ", where)
            return f"{', '.join(map(_name, names))} {sign} {values}"
    return None


def _operand(node: SyntaxNode) -> str:
    match node:
        case nodes.Constant(value):
            return _constant(value)
        case nodes.Name(name):
            return "'_'" if name == "_" else _name(name)
        case nodes.Anonymous():
            return "_"
        case nodes.Interpolation(texts, values):
            shown = [f"\\({value})" for value in _each(values)] + [""]
            pieces = zip(map(quote_string, texts), shown, strict=True)
            return '"' + "".join(text[1:-1] + value for text, value in pieces) + '"'
        case nodes.Formatted(_, arguments):
            return _commas(arguments)
        case nodes.Call(name, arguments):
            plain = name.removesuffix("^-1")
            return f"{_name(plain)}{name[len(plain) :]}({_commas(arguments)})"
        case nodes.GeneratorCall(name, generators, body):
            return f"{_name(name)}({_commas(generators)})({print_node(body)})"
        case nodes.Access(array, indices):
            return f"{_above(_ANNOTATED, array)}[{_commas(indices)}]"
        case nodes.FieldAccess(owner, field):
            level = _OPERAND if isinstance(owner, nodes.Constant) else _ANNOTATED
            return f"{_above(level, owner)}.{field if isinstance(field, int) else _name(field)}"
    raise TypeError(f"cannot print a {type(node).__name__}")


def _constant(value: bool | int | float | str | None) -> str:
    if isinstance(value, str):
        return quote_string(value)
    if value is None:
        return "<>"
    return "infinity" if value == math.inf else repr(value).lower()


def _optional(lead: str, node: SyntaxNode | None) -> str:
    return "" if node is None else lead + print_node(node)


def _type(node: Type) -> str:
    match node:
        case nodes.BasicType(base):
            size = f"({print_node(node.cardinality)})" if node.cardinality else ""
            words = "var " * node.is_var + "opt " * node.is_optional
            words += f"set{size} of " * node.is_set
            return words + (base if isinstance(base, str) else _above(precedence("="), base))
        case nodes.ArrayType(indices, element):
            return f"array[{_commas(indices)}] of {print_node(element)}"
        case nodes.TupleType(fields):
            return f"tuple({_commas(fields)})"
        case nodes.RecordType(fields):
            return f"record({_commas(fields)})"
    assert isinstance(node, nodes.JoinedType)
    return " ++ ".join(_each(node.parts))


def _item(node: Item) -> str:
    notes = _annotations(getattr(node, "annotations", ()))
    match node:
        case nodes.Include(path):
            return f"include {quote_string(path)}"
        case nodes.DeclarationClause(kind, name, _, value):
            named = f": {_name(name)}" if name else ""
            return print_node(kind) + named + notes + _optional(" = ", value)
        case nodes.Enum(name, _, value):
            return f"enum {_name(name)}{notes}{_optional(' = ', value)}"
        case nodes.TypeAlias(name, _, kind):
            return f"type {_name(name)}{notes} = {print_node(kind)}"
        case nodes.Assignment(name, value):
            return f"{_name(name)} = {print_node(value)}"
        case nodes.ConstraintClause(value, label):
            return f"constraint{_optional(' :: ', label)} {print_node(value)}"
        case nodes.Solve(goal, objective):
            return f"solve{notes} {goal}{_optional(' ', objective)}"
        case nodes.Output(value, section):
            is_plain = isinstance(section, nodes.Constant | nodes.Interpolation | nodes.Call)
            head = f" :: {_above(_LOOSEST if is_plain else _OPERAND, section)}" if section else ""
            return f"output{head} {print_node(value)}"
    assert isinstance(node, nodes.Function)
    result = f"{print_node(node.result)}: " if node.result else ""
    captured = f" ann: {_name(node.captured)}" if node.captured else ""
    signature = f"{node.kind} {result}{_name(node.name)}({_commas(node.parameters)})"
    return signature + captured + notes + _optional(" = ", node.body)
