"""The syntax tree. Nodes compare by content; `start` and `end` are offsets into the text.

Runs of one operator are flat, and the parser limits depth, so code may recurse over a tree.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def _frozen(node_class: _Class) -> _Class:
    """Generating the methods that nodes share would double the time to import this module."""
    node_class.__doc__ = node_class.__doc__ or node_class.__name__
    dataclass(frozen=True, eq=False, repr=False)(node_class)
    return node_class


@_frozen
class SyntaxNode:
    """A node in round brackets is `bracketed`, and its span takes the brackets in."""

    start: int = field(default=0, kw_only=True)
    end: int = field(default=0, kw_only=True)
    bracketed: bool = field(default=False, kw_only=True)

    def __eq__(self, other: object) -> bool:
        # A loop: from Python 3.12 on, recursion through `==` has a low limit that cannot be set.
        pending: list[tuple[object, object]] = [(self, other)]
        while pending:
            left, right = pending.pop()
            if type(left) is not type(right):
                return False
            if isinstance(left, SyntaxNode) and not isinstance(left, Constant | PackedArray):
                pending.extend(zip(_content(left), _content(right), strict=True))
            elif isinstance(left, tuple) and isinstance(right, tuple) and len(left) == len(right):
                pending.extend(zip(left, right, strict=True))
            elif _leaf(left) != _leaf(right):
                return False
        return True

    def __hash__(self) -> int:
        return hash(tuple(getattr(node, "name", type(node)) for node in walk(self)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, _content(self)))})"


def _content(node: object) -> tuple[object, ...]:
    return tuple(vars(node).values())[3:]  # the fields of `SyntaxNode` come first


def _leaf(part: object) -> object:
    if isinstance(part, Constant):
        return repr(part.value)  # Python takes `1`, `1.0` and `true` for equal; MiniZinc does not
    return _content(part) if isinstance(part, PackedArray) else part


class Expression(SyntaxNode):
    """Anything that has a value."""


class Type(SyntaxNode):
    """What stands before the colon of a declaration."""


class Item(SyntaxNode):
    """A part of a file. Its span stops before the semicolon."""


@_frozen
class Constant(Expression):
    """A number (`infinity` is the float), a Boolean, a string, or None for `<>`."""

    value: bool | int | float | str | None


@_frozen
class Name(Expression):
    """An identifier, without its quotes."""

    name: str


class Anonymous(Expression):
    """`_`"""


@_frozen
class Interpolation(Expression):
    r"""`"a\(x)b"`. There is one more text than there are values."""

    texts: tuple[str, ...]
    values: tuple[Expression, ...]


@_frozen
class Unary(Expression):
    """`-x`, `+x`, `not x`; or `x^-1`, whose operator is "^-1"."""

    operator: str
    operand: Expression


@_frozen
class Chain(Expression):
    """Binary operators of one precedence, applied from the left: `a - b + c`, `x <= y`.

    Operators are in ASCII, `==` is "=", and a backquoted name keeps its backquotes.
    Precedence is that of MiniZinc 2.6: see `operators.depends_on_version`.
    """

    operators: tuple[str, ...]
    operands: tuple[Expression, ...]


@_frozen
class Range(Expression):
    """`low..high`. The operator may be `<..`, `..<` or `<..<`; an open end is None."""

    low: Expression | None
    high: Expression | None
    operator: str = ".."


@_frozen
class Labelled(Expression):
    """`label: value` in an array, a record or a call's arguments."""

    label: Expression
    value: Expression


@_frozen
class SetLiteral(Expression):
    elements: tuple[Expression, ...]


@_frozen
class ArrayLiteral(Expression):
    """`[a, b]`. The first element, or all of them, may be `Labelled` with an index."""

    elements: tuple[Expression, ...]


@_frozen
class Row(SyntaxNode):
    label: Expression | None
    cells: tuple[Expression, ...]


@_frozen
class TableLiteral(Expression):
    """`[| a, b | c, d |]`. All rows are equally long."""

    rows: tuple[Row, ...]
    column_labels: tuple[Expression, ...] = ()


@_frozen
class Cube(Expression):
    """`[| | a, b | c, d |, | e, f | g, h | |]`"""

    layers: tuple[TableLiteral, ...]


@_frozen
class PackedArray(Expression):
    """A non-empty array or table literal of one kind of plain cell, from `parse_data` only.

    `values` run row by row; those of the kind "name" are positions in `names`. `labels` has a tuple
    for each axis: empty, or an index for every position. `parser.unpack` gives the plain node,
    with each cell's place.

    An array of sets has `sizes`: each cell takes so many of `values` as its members. The cells at
    the positions in `ranges` take two, the ends of `low..high`.
    """

    kind: Literal["int", "float", "bool", "name"]
    shape: tuple[int, ...]
    values: Sequence[Any]
    """Integers are an `array.array`, which numpy reads in place."""
    labels: tuple[tuple[int | str, ...], ...]
    names: tuple[str, ...] = ()
    sizes: Sequence[int] = ()
    ranges: Sequence[int] = ()


@_frozen
class TupleLiteral(Expression):
    elements: tuple[Expression, ...]


@_frozen
class RecordLiteral(Expression):
    fields: tuple[Labelled, ...]


@_frozen
class Generator(SyntaxNode):
    """`i, j in source where c`, or `j = source`. The name of `_` is "_"."""

    names: tuple[str, ...]
    source: Expression
    where: Expression | None = None
    is_assignment: bool = False


@_frozen
class Comprehension(Expression):
    """`[body | generators]` or `{body | generators}`. An array's body may be `Labelled`."""

    body: Expression
    generators: tuple[Generator, ...]
    is_set: bool = False


@_frozen
class Call(Expression):
    """`name(arguments)`. `_(1..n)` has the name "_", and `F^-1(x)` the name "F^-1"."""

    name: str
    arguments: tuple[Expression, ...]


class Formatted(Call):
    r"""The inside of `"\(width, x)"`, which means `format(width, x)`."""


@_frozen
class GeneratorCall(Expression):
    """`name(generators)(body)`"""

    name: str
    generators: tuple[Generator, ...]
    body: Expression


@_frozen
class Access(Expression):
    """`array[indices]`. An index that is a set or a `Range` makes a slice."""

    array: Expression
    indices: tuple[Expression, ...]


@_frozen
class FieldAccess(Expression):
    """`record.name` or `tuple.1`"""

    owner: Expression
    field: str | int


@_frozen
class IfThenElse(Expression):
    """One condition and one result for the `if` and for each `elseif`."""

    conditions: tuple[Expression, ...]
    results: tuple[Expression, ...]
    otherwise: Expression | None


@_frozen
class Let(Expression):
    items: tuple[DeclarationClause | ConstraintClause, ...]
    body: Expression


@_frozen
class Annotated(Expression):
    """`value :: annotation :: annotation`"""

    value: Expression
    annotations: tuple[Expression, ...]


@_frozen
class BasicType(Type):
    """`var opt set of base`.

    `base` is a domain (`1..n`, `NURSE`, an alias), a tuple or record type, or one of the words
    "int", "bool", "float", "string", "ann", "any", "$T", "$$E" and "any $T".
    """

    base: str | Expression | Type
    is_var: bool = False
    is_optional: bool = False
    is_set: bool = False
    cardinality: Expression | None = None


@_frozen
class ArrayType(Type):
    """`array[indices] of element`; `list of` has one index, "int".

    In `array[i in S]` the index's base is the `Chain` `i in S`.
    """

    indices: tuple[Type, ...]
    element: Type


@_frozen
class TupleType(Type):
    fields: tuple[Type, ...]


@_frozen
class RecordType(Type):
    fields: tuple[DeclarationClause, ...]


@_frozen
class JoinedType(Type):
    """`record(...) ++ other`"""

    parts: tuple[Type, ...]


@_frozen
class Include(Item):
    path: str


@_frozen
class DeclarationClause(Item):
    """`type: name = value`. Also a function's parameter, where the name may be ""."""

    type: Type
    name: str
    annotations: tuple[Expression, ...] = ()
    value: Expression | None = None


@_frozen
class Enum(Item):
    name: str
    annotations: tuple[Expression, ...] = ()
    value: Expression | None = None


@_frozen
class TypeAlias(Item):
    name: str
    annotations: tuple[Expression, ...]
    type: Type


@_frozen
class Assignment(Item):
    name: str
    value: Expression


@_frozen
class ConstraintClause(Item):
    """`constraint :: label value`"""

    value: Expression
    label: Expression | None = None


@_frozen
class Solve(Item):
    """`goal` is "satisfy", "minimize" or "maximize"."""

    goal: str
    objective: Expression | None = None
    annotations: tuple[Expression, ...] = ()


@_frozen
class Output(Item):
    value: Expression
    section: Expression | None = None


@_frozen
class Function(Item):
    """`kind` is "function", "predicate", "test" or "annotation"; only a function has a result.

    `captured` is the `name` of `ann: name` after the parameters.
    """

    kind: str
    result: Type | None
    name: str
    parameters: tuple[DeclarationClause, ...]
    annotations: tuple[Expression, ...] = ()
    body: Expression | None = None
    captured: str | None = None


def children(node: SyntaxNode) -> list[SyntaxNode]:
    """The nodes directly below, in the order of the text."""
    if type(node) is Chain:  # by far the commonest
        return list(node.operands)
    found: list[SyntaxNode] = []
    if not isinstance(node, PackedArray | Name | Constant):
        for value in vars(node).values():
            if isinstance(value, SyntaxNode):
                found.append(value)
            elif isinstance(value, tuple):
                found.extend(part for part in value if isinstance(part, SyntaxNode))
    return sorted(found, key=lambda child: child.start)


def walk(root: SyntaxNode) -> Iterator[SyntaxNode]:
    """`root` and every node below it, in the order of the text."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))
