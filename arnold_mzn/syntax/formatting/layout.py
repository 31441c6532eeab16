"""Marking where a line may end, for each kind of node."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.formatting.grids import lay_out_grid, lay_out_table
from arnold_mzn.syntax.formatting.page import STEP, Break, Page
from arnold_mzn.syntax.lexer import SEPARATOR, STATUS
from arnold_mzn.syntax.nodes import SyntaxNode, children

_NEW_ITEM = Break(-1, 0, 0, forced=True)
_PUNCTUATION = {"[", "]", "[|", "|]", "|", ",", ":"}
_LOGICAL = {"/\\", "\\/", "xor"}
# Parts of up to this many tokens fill lines; longer ones get a line each.
_SHORT_PART = 8
_RESHAPE = re.compile(r"array[2-6]d")


def mark_breaks(page: Page, items: Sequence[nodes.Item]) -> None:
    layout = _Layout(page)
    for item in items:
        layout.mark(item)
        page.breaks[page.extent(item)[0]] = _NEW_ITEM
    for token, kind in enumerate(page.kinds):
        if kind in (SEPARATOR, STATUS):
            page.breaks[token] = page.breaks[token + 1] = _NEW_ITEM
    page.breaks[len(page.kinds) - 1] = _NEW_ITEM


class _Layout:
    """`marks` are always a node's own tokens: those that belong to none of its children."""

    def __init__(self, page: Page) -> None:
        self.page = page

    def mark(self, node: SyntaxNode, parent: SyntaxNode | None = None) -> None:
        if isinstance(node, nodes.Name | nodes.Constant | nodes.Interpolation):
            return
        first, last = self._inside_brackets(node)
        parts = children(node)
        marks = self._own_tokens(node, parts, first, last)
        if _is_table(node):
            lay_out_table(self.page, marks)
            return
        if isinstance(node, nodes.Cube):
            self._list(first, last, marks, fill=False)
            return
        if isinstance(parent, nodes.Call) and _is_grid(parent, node):
            commas = [mark for mark in marks if self.page.kinds[mark] != ":"]
            lay_out_grid(self.page, commas, _length(parent.arguments[-2]))
            return
        if isinstance(node, nodes.Item):
            self._item(node, first, marks)
        elif isinstance(node, nodes.Chain):
            self._chain(node, marks, is_operand=isinstance(parent, nodes.Chain))
        else:
            self._other(node, first, last, marks)
        for child in parts:
            self.mark(child, node)

    def _inside_brackets(self, node: SyntaxNode) -> tuple[int, int]:
        page = self.page
        first, last = page.extent(node)
        keep = isinstance(node, nodes.TupleLiteral | nodes.RecordLiteral)
        while node.bracketed and all(
            page.kinds[first + inward] == "(" and page.closers[first + inward] == last - inward
            for inward in range(1 + keep)
        ):
            self._brackets(first, last)
            first, last = first + 1, last - 1
        return first, last

    def _own_tokens(
        self, node: SyntaxNode, parts: list[SyntaxNode], first: int, last: int
    ) -> list[int]:
        page = self.page
        if isinstance(node, nodes.PackedArray):
            return [mark for mark in range(first, last + 1) if page.kinds[mark] in _PUNCTUATION]
        if isinstance(node, nodes.TableLiteral):
            parts = [
                cell
                for part in parts
                for cell in (children(part) if isinstance(part, nodes.Row) else [part])
            ]
        marks: list[int] = []
        for start, stop in map(page.extent, parts):
            marks.extend(range(first, start))
            first = stop + 1
        return [*marks, *range(first, last + 1)]

    def _find(self, marks: Sequence[int], *kinds: str) -> list[int]:
        return [mark for mark in marks if self.page.kinds[mark] in kinds]

    def _item(self, node: nodes.Item, first: int, marks: list[int]) -> None:
        page = self.page
        self._annotations(getattr(node, "annotations", ()), first)
        match node:
            case nodes.Function(body=body):
                for opener in self._find(marks, "("):
                    self._list(opener, page.closers[opener], marks, fill=False)
                if body:
                    start, stop = page.extent(body)
                    page.breaks[start] = Break(first, STEP, stop)
            case nodes.Solve(goal=goal, objective=objective):
                (keyword,) = self._find(marks, goal)
                stop = page.extent(node)[1]
                hug = self._hug(objective) if objective else None
                if node.annotations:
                    page.breaks[keyword] = Break(first, STEP, stop, hug=hug, keep_whole=True)
                elif objective:
                    self._follow(objective, first)
            case _ if value := getattr(node, "value", None):
                self._follow(value, first)
                page.spaces[page.extent(value)[0]] = True

    def _other(self, node: SyntaxNode, first: int, last: int, marks: list[int]) -> None:
        page = self.page
        match node:
            case nodes.Call(arguments=[_, *_]) if self._hugs_final_argument(node):
                for argument in node.arguments[1:]:
                    self._follow(argument, first)
            case nodes.Call() | nodes.TupleType() | nodes.RecordType():
                self._list(self._find(marks, "(")[0], last, marks, fill=False)
            case nodes.Access():
                self._list(marks[0], last, marks, fill=False)
            case nodes.ArrayLiteral() | nodes.SetLiteral() | nodes.PackedArray():
                self._list(first, last, marks, fill=True)
            case nodes.TupleLiteral() | nodes.RecordLiteral():
                self._list(first, last, marks, fill=False)
            case nodes.GeneratorCall():
                self._generators(node.generators, first, 2 * STEP)
                self._brackets(page.extent(node.body)[0] - 1, last, first)
            case nodes.Comprehension():
                (bar,) = self._find(marks, "|")
                self._brackets(first, last)
                page.breaks[bar] = Break(first + 1, 0, last - 1, together=True)
                self._generators(node.generators, bar, STEP)
            case nodes.IfThenElse():
                outer = Break(first, 0, last, together=True)
                for keyword in self._find(marks, "elseif", "else", "endif"):
                    page.breaks[keyword] = outer
                for keyword in self._find(marks, "then", "else"):
                    page.breaks[keyword + 1] = outer._replace(indent=STEP)
            case nodes.Let():
                closer = page.closers[first + 1]
                self._brackets(first + 1, closer)
                for item in node.items:
                    page.breaks[page.extent(item)[0]] = Break(first, STEP, closer, together=True)
                self._follow(node.body, first)
            case nodes.Annotated():
                self._annotations(node.annotations, first)

    def _chain(self, node: nodes.Chain, signs: list[int], is_operand: bool) -> None:
        page = self.page
        if node.operators[0] == "^":
            return
        extents = [page.extent(operand) for operand in node.operands]
        first, last = extents[0][0], extents[-1][1]
        is_logical = node.operators[0] in _LOGICAL
        together = is_logical or (len(signs) > 1 and not _are_short(extents))
        # Where a comment follows an operator, the operators stay at the ends of their lines.
        shift = any(sign + 1 in page.comments for sign in signs)
        flush = node.bracketed or not is_operand
        for sign, operand, (_, stop) in zip(signs, node.operands[1:], extents[1:], strict=False):
            page.breaks[sign + shift] = (
                Break(first, STEP, last, together=True, flush=flush)
                if together
                else Break(first, STEP, stop, hug=self._hug(operand), keep_whole=True, flush=flush)
            )

    def _brackets(self, opener: int, closer: int, anchor: int | None = None) -> None:
        if closer > opener + 1:
            inner = Break(opener if anchor is None else anchor, STEP, closer, together=True)
            self.page.breaks[opener + 1] = inner
            self.page.breaks[closer] = inner._replace(indent=0)

    def _list(self, opener: int, closer: int, marks: list[int], fill: bool) -> None:
        self._brackets(opener, closer)
        edges = [opener, *self._find(marks, ","), closer]
        parts = [(left + 1, right - 1) for left, right in pairwise(edges) if right > left + 1]
        fill = fill and _are_short(parts)
        each_on_a_line = Break(opener + 1, 0, closer - 1, together=True)
        for start, stop in parts[1:]:
            self.page.breaks[start] = Break(opener, STEP, stop) if fill else each_on_a_line

    def _generators(self, generators: Sequence[nodes.Generator], anchor: int, indent: int) -> None:
        page = self.page
        for number, generator in enumerate(generators):
            start, stop = page.extent(generator)
            if generator.where:
                keyword = page.extent(generator.where)[0] - 1
                page.breaks[keyword] = Break(anchor, indent, stop)
                stop = keyword - 1
            if number:
                page.breaks[start] = Break(anchor, indent, stop)

    def _annotations(self, annotations: Sequence[nodes.Expression], anchor: int) -> None:
        for annotation in annotations:
            start, stop = self.page.extent(annotation)
            hug = self._hug(annotation)
            self.page.breaks[start - 1] = Break(anchor, STEP, stop, hug=hug, keep_whole=True)

    def _follow(self, value: SyntaxNode, anchor: int) -> None:
        """`value` stays on the line if it fits, or if it can break inside its own brackets."""
        start, stop = self.page.extent(value)
        self.page.breaks[start] = Break(anchor, STEP, stop, hug=self._hug(value))

    def _hug(self, node: SyntaxNode) -> int | None:
        """The bracket after which the node would first break."""
        page = self.page
        first = page.extent(node)[0]
        match node:
            case _ if _is_table(node) or isinstance(node, nodes.Name | nodes.Constant):
                return None
            case _ if node.bracketed:
                return first
            case nodes.ArrayLiteral() | nodes.PackedArray() | nodes.SetLiteral() | nodes.Cube():
                return first
            case nodes.Comprehension() | nodes.TupleLiteral() | nodes.RecordLiteral():
                return first
            case nodes.GeneratorCall():
                return page.extent(node.generators[0].source)[1]
            case nodes.Call(arguments=[*_, final]):
                return self._hug(final) if self._hugs_final_argument(node) else first + 1
            case nodes.Unary(operator="not" | "-"):
                return self._hug(node.operand)
        return None

    def _hugs_final_argument(self, call: nodes.Call) -> bool:
        """As in `all_different([` and `array2d(ROW, COLUMN, [`."""
        final = call.arguments[-1]
        is_array = isinstance(final, nodes.ArrayLiteral | nodes.PackedArray | nodes.Comprehension)
        is_main = len(call.arguments) == 1 or re.fullmatch(r"array\dd", call.name) is not None
        return is_array and is_main and not _is_table(final)


def _are_short(parts: Sequence[tuple[int, int]]) -> bool:
    return all(stop - start < _SHORT_PART for start, stop in parts)


def _is_table(node: SyntaxNode) -> bool:
    is_packed_table = isinstance(node, nodes.PackedArray) and len(node.shape) == 2
    return is_packed_table or isinstance(node, nodes.TableLiteral)


def _is_grid(call: nodes.Call, node: SyntaxNode) -> bool:
    if not _RESHAPE.fullmatch(call.name) or len(call.arguments) < 3:
        return False
    if isinstance(node, nodes.ArrayLiteral):
        return node is call.arguments[-1] and bool(node.elements)
    return node is call.arguments[-1] and isinstance(node, nodes.PackedArray)


def _length(index_set: SyntaxNode) -> int | None:
    match index_set:
        case nodes.Range(nodes.Constant(int(low)), nodes.Constant(int(high)), "..") if high >= low:
            return high - low + 1
    return None
