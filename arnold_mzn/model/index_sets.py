"""Naming the sets that a model's arrays and domains range over."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from arnold_mzn.model.declarations import Declaration, axis_texts, names_defined_by, names_in
from arnold_mzn.model.given import Written
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.tensors import IndexSet, RangeEnd
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import quote_name

_T = TypeVar("_T")
_Ends = tuple[RangeEnd | None, RangeEnd | None]

_LAYOUT = re.compile(r"""("(?:\\.|[^"\\])*"|'[^']*')|(?:\s|%[^\n]*|/\*[\s\S]*?\*/)+""")
_AXIS_CALL = re.compile(r"index_set(?:_(\d+)of\d+)?")
_KEEP_TYPE = frozenset({"min", "max", "sum", "abs", "product", "lb", "ub", "pow", "fix"})
_KEEP_ENUM = frozenset({"min", "max", "enum_next", "enum_prev", "to_enum", "dom"})
_GIVE_FLOAT = frozenset({"int2float", "sqrt", "exp", "ln", "log", "log2", "log10", "sin", "cos"})


def one_line(text: str) -> str:
    """`text` without comments, and with single spaces."""
    return _LAYOUT.sub(lambda piece: piece[1] or " ", text).strip()


class SetNames:
    """What the declarations alone say of sets and types."""

    def __init__(self, model: Model) -> None:
        self._declarations = model.declarations
        self._sets = {
            name: declaration
            for name, declaration in model.declarations.items()
            if not (declaration.is_variable or declaration.indices)
            and (declaration.element.is_set or declaration.element.base == "any")
        }
        self._defined_as: dict[nodes.Expression, list[str]] = {}
        for name, declaration in self._sets.items():
            if declaration.definition and not declaration.is_enum:
                self._defined_as.setdefault(declaration.definition.expression, []).append(name)
        self._enum_of_member = {
            member: quote_name(name)
            for name, declaration in self._sets.items()
            if declaration.is_enum and declaration.definition
            for member in names_defined_by(declaration.definition.expression)
        }
        self._unnamed: dict[nodes.Expression, IndexSet] = {}
        self._visiting: list[str] = []

    def named_sets(self) -> Iterator[IndexSet]:
        """The enums and named ranges, and the other named sets that serve as an axis or domain."""
        used = {one.name for d in self._declarations.values() for one in self._used_by(d)}
        for name, declaration in self._sets.items():
            named = self._named(name)
            is_range = bool(named.low) and not self.is_float(declaration)
            if declaration.is_enum or is_range or named.name in used:
                yield named

    def axes(self, declaration: Declaration) -> tuple[IndexSet, ...]:
        texts = axis_texts(quote_name(declaration.name), len(declaration.indices))
        bases = [i.base if isinstance(i, nodes.BasicType) else "int" for i in declaration.indices]
        names = {base.name for base in bases if isinstance(base, nodes.Name)}
        axes = []
        for base, text in zip(bases, texts, strict=False):
            if isinstance(base, nodes.Expression):
                # Who writes `[ARC, 1..2]` means two sets, even where there are two arcs.
                is_other = not names.isdisjoint(self._defined_as.get(base, []))
                written = Written(base, declaration.document)
                axes.append(self._identify(written, may_name_literal=not is_other))
            else:
                call = nodes.Call(text.partition("(")[0], (nodes.Name(declaration.name),))
                axes.append(self._only_name_for(call) or IndexSet(text))
        return tuple(axes)

    def domain(self, declaration: Declaration) -> IndexSet | None:
        base = declaration.element.base
        if not isinstance(base, nodes.Expression) or self.is_float(declaration):
            return None
        return self._identify(Written(base, declaration.document), may_name_literal=False)

    def is_float(self, declaration: Declaration) -> bool:
        base = declaration.element.base
        if base == "any" and declaration.definition:
            base = declaration.definition.expression
        if not isinstance(base, nodes.Expression):
            return base == "float"
        return self._follow(f"float {declaration.name}", partial(self._is_float, base), False)

    def _used_by(self, declaration: Declaration) -> Iterator[IndexSet]:
        yield from self.axes(declaration)
        if domain := self.domain(declaration):
            yield domain

    def _identify(self, written: Written, *, may_name_literal: bool) -> IndexSet:
        node = written.expression
        if isinstance(node, nodes.Name) and node.name in self._sets:
            return self._named(node.name)
        if axis := self._axis_named_by(node):
            return axis
        is_literal = next(names_in(node), None) is None
        if (may_name_literal or not is_literal) and (named := self._only_name_for(node)):
            return named
        if node not in self._unnamed:
            text = one_line(written.text)
            name = text if "'" in text else re.sub(r" ?(<?\.\.<?) ?", r"\1", text)
            self._unnamed[node] = IndexSet(name, *self._ends(written), self._enum(node))
        return self._unnamed[node]

    def _only_name_for(self, node: nodes.Expression) -> IndexSet | None:
        names = self._defined_as.get(node, [])
        return self._named(names[0]) if len(names) == 1 else None

    def _named(self, name: str) -> IndexSet:
        declaration, spelt = self._sets[name], quote_name(name)
        if declaration.is_enum:
            return IndexSet(spelt, enum=spelt)
        ends: _Ends = (None, None)
        if declaration.definition:
            ends = self._follow(f"set {name}", partial(self._ends, declaration.definition), ends)
        return IndexSet(spelt, *ends, self._enum(nodes.Name(name)))

    def _axis_named_by(self, node: nodes.Expression) -> IndexSet | None:
        match node:
            case nodes.Call(function, (nodes.Name(name),)) if name in self._declarations:
                if call := _AXIS_CALL.fullmatch(function):
                    work = partial(self.axes, self._declarations[name])
                    axes: tuple[IndexSet, ...] = self._follow(f"axes {name}", work, ())
                    return next(iter(axes[int(call[1] or 1) - 1 :]), None)
        return None

    def _ends(self, written: Written) -> _Ends:
        node = written.expression
        if isinstance(node, nodes.Range) and node.low and node.high:
            low, high = (self._end(end, written) for end in (node.low, node.high))
            if node.operator != ".." and self._enum(node):
                return None, None
            return low.moved(node.operator[0] == "<"), high.moved(-("<" in node.operator[1:]))
        is_alias = isinstance(node, nodes.Name) and node.name in self._sets
        meant = (
            self._identify(written, may_name_literal=True)
            if is_alias
            else self._axis_named_by(node)
        )
        return (meant.low, meant.high) if meant else (None, None)

    def _end(self, node: nodes.Expression, written: Written) -> RangeEnd:
        text = one_line(written.document.source(node))
        names = frozenset(quote_name(name) for name in names_in(node) if name in self._declarations)
        return RangeEnd(text, names, int(text) if re.fullmatch(r"-?[0-9]+", text) else None)

    def _enum(self, node: nodes.SyntaxNode | str | None) -> str:
        """The enum that the expression's values or members belong to."""
        match node:
            case nodes.Name(name) if name in self._declarations:
                declaration = self._declarations[name]
                if declaration.is_enum:
                    return quote_name(name)
                base = declaration.element.base
                if base == "any" and declaration.definition:
                    base = declaration.definition.expression
                return self._follow(f"enum {name}", partial(self._enum, base), "")
            case nodes.Name(name) | nodes.Call(name) if name in self._enum_of_member:
                return self._enum_of_member[name]
            case nodes.Call(name, (first, *_)) if name in _KEEP_ENUM:
                return self._enum(first)
            case nodes.Range(low, high):
                ends = {self._enum(end) for end in (low, high) if end}
                return ends.pop() if len(ends) == 1 else ""
            case nodes.Chain(("union" | "diff" | "intersect" | "symdiff", *_), (first, *_)):
                return self._enum(first)
            case nodes.SetLiteral((first, *_)) | nodes.Access(first):
                return self._enum(first)
        return ""

    def _is_float(self, node: nodes.SyntaxNode) -> bool:
        match node:
            case nodes.Constant(value):
                return isinstance(value, float) and value != float("inf")
            case nodes.Name(name):
                return name in self._declarations and self.is_float(self._declarations[name])
            case nodes.Call(name) | nodes.GeneratorCall(name) if name not in _KEEP_TYPE:
                return name in _GIVE_FLOAT
            case nodes.Chain(operators) if "/" in operators:
                return True
            case (
                nodes.Access(inner)
                | nodes.Comprehension(inner)
                | nodes.GeneratorCall(body=inner)
                | nodes.Let(body=inner)
                | nodes.IfThenElse(results=(inner, *_))
            ):
                return self._is_float(inner)
        return any(map(self._is_float, nodes.children(node)))

    def _follow(self, task: str, work: Callable[[], _T], otherwise: _T) -> _T:
        """Do the work, unless definitions have led in a circle or down a very long chain."""
        if task in self._visiting or len(self._visiting) > 20:
            return otherwise
        self._visiting.append(task)
        try:
            return work()
        finally:
            self._visiting.pop()
