"""One function for each `->` in the grammar. The driver sets the span of what they return."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.lexer import Fault, Token
from arnold_mzn.syntax.literals import float_of, integer_of, name_of, string_of
from arnold_mzn.syntax.nodes import Expression, SyntaxNode, Type

Expressions = list[Expression]
_CONSTANTS = {"true": True, "false": False, "infinity": math.inf, "<>": None}


@dataclass(frozen=True)
class _Filtered(Expression):
    """`value where condition` among arguments, until it becomes a generator."""

    value: Expression
    condition: Expression


def first(*parts: Any) -> list[Any]:
    return list(parts)


def more(run: list[Any], *parts: Any) -> list[Any]:
    run.extend(parts)
    return run


def optional_list(parts: list[Any] | None) -> tuple[Any, ...]:
    return tuple(parts or ())


model = optional_list


def include(path: Token) -> SyntaxNode:
    return nodes.Include(string_of(path))


def declaration(
    kind: Type, name: Token, notes: Expressions | None, value: Expression
) -> SyntaxNode:
    return nodes.DeclarationClause(kind, name_of(name), optional_list(notes), value)


def unnamed_parameter(kind: Type) -> SyntaxNode:
    return nodes.DeclarationClause(kind, "")


def enum(name: Token, notes: Expressions | None, value: Expression | None) -> SyntaxNode:
    return nodes.Enum(name_of(name), optional_list(notes), value)


def type_alias(name: Token, notes: Expressions | None, kind: Type) -> SyntaxNode:
    return nodes.TypeAlias(name_of(name), optional_list(notes), kind)


def assignment(name: Token, value: Expression) -> SyntaxNode:
    return nodes.Assignment(name_of(name), value)


def labelled_constraint(label: Expression, value: Expression) -> SyntaxNode:
    return nodes.ConstraintClause(value, label)


def satisfy(notes: Expressions | None) -> SyntaxNode:
    return nodes.Solve("satisfy", None, optional_list(notes))


def optimize(notes: Expressions | None, direction: Token, objective: Expression) -> SyntaxNode:
    return nodes.Solve(direction.kind, objective, optional_list(notes))


def output_section(section: Expression, value: Expression) -> SyntaxNode:
    return nodes.Output(value, section)


def function(
    result: Type | None,
    name: Token,
    parameters: list[nodes.DeclarationClause] | None,
    captured: Token | None,
    notes: Expressions | None,
    body: Expression | None,
) -> nodes.Function:
    signature = (result, name_of(name), optional_list(parameters), optional_list(notes))
    return nodes.Function("function", *signature, body, name_of(captured) if captured else None)


def operation(keyword: Token, *parts: Any) -> SyntaxNode:
    return replace(function(None, *parts), kind=keyword.kind)


def output_annotation() -> SyntaxNode:
    return nodes.Name("output")


def array_type(indices: list[Type], element: Type) -> SyntaxNode:
    return nodes.ArrayType(tuple(indices), element)


def list_type(keyword: Token, element: Type) -> SyntaxNode:
    index = nodes.BasicType("int", start=keyword.start, end=keyword.end)
    return nodes.ArrayType((index,), element)


def named_index(index: Token, source: Expression) -> SyntaxNode:
    operands = (_placed_name(index), source)
    return nodes.BasicType(nodes.Chain(("in",), operands, start=index.start, end=source.end))


def joined_type(run: list[Any]) -> SyntaxNode:
    return nodes.JoinedType(tuple(run[::2]))


def basic_type(
    instantiation: Token | None,
    optional: Token | None,
    set_of: Expressions | None,
    base: Token | Expression | Type,
) -> SyntaxNode:
    return nodes.BasicType(
        base.text if isinstance(base, Token) else base,
        is_var=instantiation is not None and instantiation.kind == "var",
        is_optional=optional is not None,
        is_set=set_of is not None,
        cardinality=set_of[0] if set_of else None,
    )


def any_type(variable: Token | None) -> SyntaxNode:
    return nodes.BasicType(f"any {variable.text}" if variable else "any")


def tuple_type(fields: list[Type]) -> SyntaxNode:
    return nodes.TupleType(tuple(fields))


def record_type(fields: list[nodes.DeclarationClause]) -> SyntaxNode:
    return nodes.RecordType(tuple(fields))


def chain(run: list[Any]) -> SyntaxNode:
    operators = (sign.text if sign.kind == "BACKQUOTED" else sign.kind for sign in run[1::2])
    return nodes.Chain(tuple(operators), tuple(run[::2]))


def binary(left: Expression, sign: Token, right: Expression) -> SyntaxNode:
    return nodes.Chain((sign.kind,), (left, right))


def bounded_range(low: Expression, dots: Token, high: Expression | None) -> SyntaxNode:
    return nodes.Range(low, high, dots.kind)


def range_from_start(dots: Token, high: Expression | None = None) -> SyntaxNode:
    return nodes.Range(None, high, dots.kind)


def annotated(value: Expression, notes: Expressions) -> SyntaxNode:
    return nodes.Annotated(value, tuple(notes))


def unary(sign: Token, operand: Expression) -> SyntaxNode:
    return nodes.Unary(sign.kind, operand)


def let(items: list[SyntaxNode] | None, body: Expression) -> SyntaxNode:
    return nodes.Let(optional_list(items), body)


def access(array: Expression, indices: Expressions) -> SyntaxNode:
    return nodes.Access(array, tuple(indices))


def field(owner: Expression, key: Token) -> SyntaxNode:
    return nodes.FieldAccess(owner, name_of(key) if key.kind == "NAME" else integer_of(key))


def reciprocal(operand: Expression | Token) -> SyntaxNode:
    return nodes.Unary("^-1", _placed_name(operand) if isinstance(operand, Token) else operand)


def name(token: Token) -> SyntaxNode:
    return nodes.Name(name_of(token))


def _placed_name(token: Token) -> nodes.Name:
    return nodes.Name(name_of(token), start=token.start, end=token.end)


def integer(token: Token) -> SyntaxNode:
    return nodes.Constant(integer_of(token))


def real(token: Token) -> SyntaxNode:
    return nodes.Constant(float_of(token))


def constant_word(token: Token) -> SyntaxNode:
    return nodes.Constant(_CONSTANTS[token.kind])


def string(token: Token) -> SyntaxNode:
    return nodes.Constant(string_of(token))


def interpolation(run: list[Any], last: Token) -> SyntaxNode:
    return nodes.Interpolation(tuple(map(string_of, [*run[::2], last])), tuple(run[1::2]))


def formatted(head: Expression, rest: Expressions) -> SyntaxNode:
    return nodes.Formatted("format", (head, *rest))


def packed(token: Token) -> SyntaxNode | None:
    return token.packed


def bracketed(inner: Expression) -> SyntaxNode:
    object.__setattr__(inner, "bracketed", True)  # nobody else has seen the node yet
    return inner


def tuple_literal(head: Expression, rest: Expressions | None) -> SyntaxNode:
    return nodes.TupleLiteral((head, *optional_list(rest)))


def record_literal(fields: list[nodes.Labelled]) -> SyntaxNode:
    return nodes.RecordLiteral(tuple(fields))


def field_value(label: Token, value: Expression) -> SyntaxNode:
    return nodes.Labelled(_placed_name(label), value)


def set_literal(elements: Expressions | None) -> SyntaxNode:
    return nodes.SetLiteral(optional_list(elements))


def array_literal(parts: Expressions | None) -> SyntaxNode:
    elements = optional_list(parts)
    labelled = [isinstance(element, nodes.Labelled) for element in elements]
    if any(labelled[1:]) and not all(labelled):
        odd = elements[labelled.index(not labelled[0])]
        raise Fault("give an index to every element, or only to the first", odd.start)
    return nodes.ArrayLiteral(elements)


def array_comprehension(body: Expression, generators: list[nodes.Generator]) -> SyntaxNode:
    return nodes.Comprehension(body, tuple(generators))


def set_comprehension(body: Expression, generators: list[nodes.Generator]) -> SyntaxNode:
    return nodes.Comprehension(body, tuple(generators), is_set=True)


def row(cells: Expressions) -> SyntaxNode:
    return nodes.Row(None, tuple(cells))


def labelled_row(labels: Expressions, cells: Expressions) -> SyntaxNode:
    if len(labels) > 1:
        raise Fault(
            "a row has one index; is a `|` missing after the column indices?", labels[1].start
        )
    return nodes.Row(labels[0], tuple(cells))


def table(parts: list[Any] | None) -> SyntaxNode:
    """A row of nothing but labels arrives as a list."""
    rows = optional_list(parts)
    header = tuple(rows[0]) if rows and isinstance(rows[0], list) else ()
    rows = rows[1:] if header else rows
    for current in rows:
        if isinstance(current, list):
            raise Fault("only the first row can hold the column indices", current[0].start)
        width = len(header or rows[0].cells)
        if len(current.cells) != width:
            message = f"this row has length {len(current.cells)}, but the first has length {width}"
            raise Fault(message, current.start)
        if (current.label is None) != (rows[0].label is None):
            raise Fault("give an index to every row, or to none", current.start)
    return nodes.TableLiteral(rows, header)


def cube(layers: list[nodes.TableLiteral]) -> SyntaxNode:
    shapes = [[len(line.cells) for line in layer.rows] for layer in layers]
    for layer, shape in zip(layers, shapes, strict=True):
        if shape != shapes[0]:
            raise Fault("this layer does not have the shape of the first", layer.start)
    return nodes.Cube(tuple(layers))


def if_then_else(branches: Expressions, otherwise: Expression | None) -> SyntaxNode:
    return nodes.IfThenElse(tuple(branches[::2]), tuple(branches[1::2]), otherwise)


def call(callee: Token, arguments: Expressions | None, suffix: str = "") -> SyntaxNode:
    for argument in arguments or ():
        if isinstance(argument, _Filtered):
            raise Fault("a call with `where` needs a body in brackets after it", argument.start)
    return nodes.Call(name_of(callee) + suffix, optional_list(arguments))


def inverse_call(callee: Token, arguments: Expressions) -> SyntaxNode:
    return call(callee, arguments, "^-1")


def anonymous_call(argument: Expression) -> SyntaxNode:
    return nodes.Call("_", (argument,))


def generator(names: list[Token], source: Expression, where: Expression | None) -> SyntaxNode:
    return nodes.Generator(tuple(map(name_of, names)), source, where)


def assigning_generator(bound: Token, source: Expression, where: Expression | None) -> SyntaxNode:
    return nodes.Generator((name_of(bound),), source, where, is_assignment=True)


def generator_call(callee: Token, arguments: Expressions | None, body: Expression) -> SyntaxNode:
    generators = []
    waiting: Expressions = []
    for argument in arguments or ():
        waiting.append(argument)
        if not isinstance(argument, nodes.Name | nodes.Anonymous):
            generators.append(_as_generator(waiting))
            waiting = []
    if waiting or not generators:
        raise Fault(_NOT_A_GENERATOR, waiting[0].start if waiting else callee.end)
    return nodes.GeneratorCall(name_of(callee), tuple(generators), body)


def _as_generator(arguments: Expressions) -> nodes.Generator:
    *leading, last = arguments
    head, where = (last.value, last.condition) if isinstance(last, _Filtered) else (last, None)
    match head:
        case nodes.Chain(
            ("in" | "=" as sign,), (nodes.Name() | nodes.Anonymous() as bound, source)
        ):
            if sign == "in" or not leading:
                names = tuple(getattr(each, "name", "_") for each in (*leading, bound))
                start = arguments[0].start
                return nodes.Generator(names, source, where, sign == "=", start=start, end=last.end)
    raise Fault(_NOT_A_GENERATOR, last.start)


_NOT_A_GENERATOR = "expected a generator such as `i in 1..n`, since a second `(` follows this call"

anonymous = nodes.Anonymous
constraint = nodes.ConstraintClause
filtered = _Filtered
labelled = nodes.Labelled
output = nodes.Output
