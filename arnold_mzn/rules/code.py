"""MiniZinc text: brackets by precedence, and generators named after their sets."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from string import ascii_lowercase

from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.snippet import NAME, Binding, Code


class Narrowing:
    """A condition that can be said by narrowing the range of one generator."""

    index: Index

    def narrowed(self, printer: Printer) -> tuple[str, Code] | None:
        """Which end moves, `low` or `high`, and to where. None if it must stay a `where`."""
        raise NotImplementedError

    def implies(self, other: Node) -> bool:
        """Whether another condition goes without saying beside this one."""
        raise NotImplementedError


@dataclass(frozen=True)
class Printer:
    taken: frozenset[str] = frozenset()
    """Names that a generator must not shadow."""
    numbers: Mapping[Node, str] = field(default_factory=dict)
    """The parameter that stands for each learned number."""
    names: Mapping[Index, Code] = field(default_factory=dict)
    includes: set[str] = field(default_factory=set)
    """The library files that the text printed so far needs."""

    def renaming(self, names: Mapping[Index, Code]) -> Printer:
        return replace(self, names={**self.names, **names})

    def fresh(self, index: Index) -> tuple[str, Printer]:
        """A name for a new generator, and the printer for its body."""
        name = next(n for n in _spellings(_initial(index)) if n not in self.taken)
        names = {**self.names, index: Code(name)}
        return name, replace(self, taken=self.taken | {name}, names=names)

    def generators(
        self, indices: Sequence[Index], conditions: Sequence[Node] = ()
    ) -> tuple[str, Printer]:
        """The text `i in A, j in B where ...`, and the printer for what it ranges over."""
        inner = self
        for index in indices:
            _, inner = inner.fresh(index)
        order = sorted(indices, key=lambda index: _waits(index, conditions))
        narrowings = [c for c in conditions if isinstance(c, Narrowing)]
        left = [c for c in conditions if not any(other.implies(c) for other in narrowings)]
        groups: list[tuple[list[str], str]] = []
        for position, index in enumerate(order):
            span = inner._span(index, left, order[position + 1 :])
            if not groups or groups[-1][1] != span:
                groups.append(([], span))
            groups[-1][0].append(inner.names[index].text)
        text = ", ".join(f"{', '.join(names)} in {span}" for names, span in groups)
        if left:
            text += " where " + " /\\ ".join(c.code(inner).within(Binding.AND) for c in left)
        return text, inner

    def _span(self, index: Index, conditions: list[Node], later: Sequence[Index]) -> str:
        """The range of a generator. Takes the conditions that it expresses off the list."""
        ends: dict[str, Code] = {}
        for condition in list(conditions):
            if not isinstance(condition, Narrowing) or condition.index != index:
                continue
            end = None if set(condition.indices) & set(later) else condition.narrowed(self)
            if end and end[0] not in ends:
                ends[end[0]] = end[1]
                conditions.remove(condition)
        if not ends:
            return self.set_text(index)
        low, high = (ends.get(side) or self.end(index, side) for side in ("low", "high"))
        return f"{low.within(Binding.SUM)}..{high.within(Binding.SUM)}"

    def set_text(self, index: Index) -> str:
        if index.count is not None:
            return f"1..{index.count.code(self).within(Binding.SUM)}"
        return index.set.name

    def end(self, index: Index, side: str) -> Code:
        """The least (`low`) or greatest (`high`) member of an index's set."""
        if index.count is not None:
            return Code("1") if side == "low" else index.count.code(self)
        end = index.set.low if side == "low" else index.set.high
        return Code.quoted(
            end.text if end else f"{'min' if side == 'low' else 'max'}({index.set.name})"
        )


def _waits(index: Index, conditions: Sequence[Node]) -> bool:
    """Whether its range depends on another generator, which must then come first."""
    return any(
        isinstance(c, Narrowing) and c.index == index and len(c.indices) > 1 for c in conditions
    )


def is_named(index: Index) -> bool:
    return index.count is not None or bool(NAME.fullmatch(index.set.name))


def _initial(index: Index) -> str:
    letter = re.search("[a-z]", index.set.name.lower()) if is_named(index) else None
    return letter[0] if letter else "i"


def _spellings(initial: str) -> Iterator[str]:
    start = ascii_lowercase.index(initial)
    yield initial
    yield from (c for c in ascii_lowercase[start + 1 : start + 4] if c not in "lo")
    number = 2
    while True:
        yield f"{initial}{number}"
        number += 1
