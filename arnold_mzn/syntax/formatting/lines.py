"""Choosing among the marked breaks, in one pass from the top."""

from __future__ import annotations

from itertools import accumulate

from arnold_mzn.syntax.formatting.page import STEP, WIDTH, Break, Page


def write_lines(page: Page) -> str:
    return _Writer(page).write()


class _Writer:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.pieces: list[str] = []
        self.column = 0
        self.indent = 0
        self.first_on_line = 0
        # Where a line goes on after a comment that stands where no break was marked.
        self.continuation = STEP
        self.indents: list[int] = []
        self.columns: list[int] = []
        self.offsets = list(accumulate(map(self._flat_width, range(len(page.words)))))

    def write(self) -> str:
        page = self.page
        for token, word in enumerate(page.words):
            mark = page.breaks.get(token)
            if token in page.comments or (mark and self._should_break(token, mark)):
                self._start_line(token, mark)
            elif page.spaces[token]:
                self._put(" ")
            if token in page.padding:
                self._put(" " * page.padding[token])
            self.indents.append(self.indent)
            self.columns.append(self.column)
            self._put(word)
        text = "".join(self.pieces).strip("\n")
        return text + "\n" if text else ""

    def _put(self, text: str) -> None:
        self.pieces.append(text)
        self.column += len(text)

    def _flat_width(self, token: int) -> int:
        """A token that must begin a line counts as too wide for any line."""
        page = self.page
        mark = page.breaks.get(token)
        if token in page.comments or (mark and mark.forced):
            return WIDTH + 1
        return page.spaces[token] + page.padding.get(token, 0) + len(page.words[token])

    def _fits(self, column: int, token: int, reach: int) -> bool:
        """Is there room up to `reach`, and for what cannot be parted from it?"""
        page = self.page
        room = WIDTH - column + self.offsets[token - 1]
        while self.offsets[reach] <= room:
            reach += 1
            if reach in page.breaks or reach in page.comments:
                return True
        return False

    def _should_break(self, token: int, mark: Break) -> bool:
        if mark.forced or (mark.together and mark.anchor < self.first_on_line):
            return True
        if self._fits(self.column, token, mark.reach):
            return False
        if mark.hug is None:
            return True
        if mark.keep_whole and self._fits(self._indent_of(mark) - 1, token, mark.reach):
            return True
        return not self._fits(self.column, token, mark.hug)

    def _indent_of(self, mark: Break) -> int:
        if mark.anchor < 0:
            return 0
        line, own = self.indents[mark.anchor], self.columns[mark.anchor]
        if mark.aligned:
            return own + mark.indent
        return line if mark.flush and own == line else line + mark.indent

    def _start_line(self, token: int, mark: Break | None) -> None:
        page = self.page
        indent = self._indent_of(mark) if mark else self.continuation
        closes = page.kinds[token] in (")", "]", "}", "else", "elseif", "endif")
        comments = page.comments.get(token, [])
        for number, comment in enumerate(comments):
            if comment.line_ends_before or not (token or number):
                self._end_line(comment.line_ends_before, indent + STEP * closes)
            else:
                self._put("  ")
            self._put(comment.text)
        keeps_blank_line = comments or (mark and mark.anchor < 0)
        self._end_line(page.gaps[token].count("\n") if keeps_blank_line else 1, indent)
        self.indent, self.first_on_line = indent, token
        if mark:
            self.continuation = indent + STEP

    def _end_line(self, count: int, indent: int) -> None:
        self.pieces.append(("\n\n" if count > 1 else "\n") + " " * indent)
        self.column = indent
