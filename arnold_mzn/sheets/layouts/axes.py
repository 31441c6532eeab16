"""Matching labels to the members of index sets, and giving members to sets that have none yet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.instances import Extent
from arnold_mzn.problem.tensors import IndexSet, Kind
from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.known import Known
from arnold_mzn.sheets.layouts import labels
from arnold_mzn.sheets.layouts.labels import Pick, SheetLabel, Style
from arnold_mzn.sheets.text import dates
from arnold_mzn.sheets.text.names import likely_meant, name_key
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import (
    fold,
    is_number,
    listing,
    pieces,
    speaks_of_time,
    suggestion,
)


class SheetAxis:
    """An index set, with what sheets call its members. It never changes once made."""

    def __init__(
        self, index_set: IndexSet, extent: Extent | None = None, names: Sequence[str] = ()
    ) -> None:
        self.index_set = index_set
        self.name = bare(index_set.name)
        self.extent = extent
        spelt = [bare(label) for label in extent.labels] if extent else []
        self.names = tuple(names or spelt)
        self._exact = {text: at for texts in (spelt, names) for at, text in enumerate(texts)}
        self._folded: dict[str, int | None] = {}
        for text, position in self._exact.items():
            alone = self._folded.get(fold(text), position) == position
            self._folded[fold(text)] = position if alone else None
        self._first_weekday = dates.first_weekday(spelt) if len(spelt) <= 7 else None

    @property
    def size(self) -> int | None:
        return None if self.extent is None else len(self.extent)

    @property
    def is_enum(self) -> bool:
        return bool(self.index_set.enum)

    def find(self, text: str) -> int | None:
        """The position of the member with this name."""
        found = self._exact.get(text, self._folded.get(fold(text)))
        if found is None and self._first_weekday is not None and len(text) > 1:
            like = [n for n, name in enumerate(self.names) if _abbreviates(fold(text), fold(name))]
            return like[0] if len(like) == 1 else None
        return found

    def label(self, position: int) -> str:
        if self.names or self.extent is None:
            return self.names[position]
        return str(self.extent.members[position])

    def is_headed(self, heading: str) -> bool:
        """Does this heading name the index set, as `Products` names PRODUCT or `1..n_products`?"""
        own = {word.removesuffix("s") for word in pieces(self.name) if len(word) > 1}
        first = next(iter(pieces(heading)), "").removesuffix("s")
        return fold(heading) == fold(self.name) or (first in own and len(pieces(heading)) <= 2)

    def pick(self, line: Mapping[int, str]) -> Pick:
        """The cells of a row or column that most look like labels of this axis."""
        named = {at: text for at, text in line.items() if self.find(text) is not None}
        by_name = Pick(Style.NAMES, named, 5)
        dated, numbered = labels.pick_dates(line), labels.pick_numbers(line)
        if self.is_enum and self.extent is None:
            for found in (dated, numbered):
                is_bare = found is dated or all(map(is_number, found.texts.values()))
                if is_bare and len(found.texts) > max(len(line) / 2, 1) and found.weight > 1:
                    return replace(found, weight=1.1 if speaks_of_time(self.name) else 0.5)
            return labels.pick_text(line)
        if self.is_enum:
            whole = [found for found in (dated, numbered) if found.weight >= 3]
            options = [by_name, *(replace(found, weight=0.5) for found in whole)]
            return max(options, key=lambda found: found.score)
        if all(map(is_number, named.values())):
            by_name = replace(by_name, weight=0)  # numbers match by chance
        if speaks_of_time(self.name):
            dated = replace(dated, weight=4.5)
        options = [by_name, dated, numbered, labels.pick_weekdays(line), labels.pick_text(line)]
        return max(options, key=lambda found: found.score)

    def stranger(self, text: str) -> str:
        return f"`{text}` is not a member of {self.name}{suggestion(text, self.names)}"


def _abbreviates(one: str, other: str) -> bool:
    return (one.startswith(other) and dates.is_weekday(one)) or other.startswith(one)


_MOST_TO_COMPARE = 300


@dataclass
class Axes:
    """The axes of one instance, as far as the sheets read so far have settled them."""

    known: Known
    notices: list[str]
    data: dict[str, str] = field(default_factory=dict)
    """The .dzn value of each name that the sheets have assigned."""
    _axes: dict[IndexSet, SheetAxis] = field(default_factory=dict)
    _orders: dict[tuple[IndexSet, frozenset[str]], Sequence[str]] = field(default_factory=dict)
    """Shared between copies, so that the same people in another order are the same instance."""

    def copy(self) -> Axes:
        return replace(self, data=dict(self.data), _axes=dict(self._axes))

    @property
    def text(self) -> str:
        return "".join(f"{name} = {value};\n" for name, value in self.data.items())

    @property
    def labels(self) -> dict[IndexSet, tuple[str, ...]]:
        return {index_set: axis.names for index_set, axis in self._axes.items() if axis.names}

    def is_open(self, name: str) -> bool:
        return name in self.known.unassigned and name not in self.data

    def __getitem__(self, index_set: IndexSet) -> SheetAxis:
        if index_set not in self._axes:
            axis = SheetAxis(index_set, self.known.extent(index_set, self.text))
            if axis.extent is None:
                return axis
            self._axes[index_set] = axis
        return self._axes[index_set]

    def locate(
        self, index_set: IndexSet, grid: CellGrid, found: Sequence[SheetLabel], *, whole: bool
    ) -> list[int]:
        """The position of each label. With `whole`, every member must have one."""
        axis = self[index_set]
        positions = _by_name(axis, grid, found) or _by_number(axis, found)
        if positions is None:
            positions = self._in_order(axis, grid, found)
        _refuse_repeats(axis, grid, found, positions)
        if axis.size is not None and len(found) < axis.size:
            if whole:
                raise grid.error(_absent(axis, positions), found[0].spot if found else None)
        elif not axis.names:
            names = [
                label.text for _, label in sorted(zip(positions, found, strict=True), key=_first)
            ]
            if axis.is_enum and axis.extent is None:
                self.notices += _likely_slips(grid, found)
            self.settle(index_set, names, lambda message: grid.error(message, found[0].spot))
        return positions

    def settle(
        self,
        index_set: IndexSet,
        names: Sequence[str],
        refuse: Callable[[str], ArnoldError],
        *,
        named: bool = True,
    ) -> None:
        """Record what the members are called, and assign what gives the set those members."""
        extent = self[index_set].extent
        if extent is None:
            for name, value in self._definitions(index_set, names):
                extent = self.known.extent(index_set, f"{self.text}{name} = {value};\n")
                if extent is not None and len(extent) == len(names):
                    self.data[name] = value
                    break
            else:
                raise refuse(
                    f"cannot tell what gives {index_set.name} these {len(names)} members; "
                    "assign its size in the data"
                )
        self._axes[index_set] = SheetAxis(index_set, extent, names if named else ())
        self._orders.setdefault((index_set, frozenset(map(fold, names))), names)

    def _definitions(self, index_set: IndexSet, names: Sequence[str]) -> Iterable[tuple[str, str]]:
        count = len(names)
        if self.is_open(index_set.enum):
            others = (name for axis in self._axes.values() for name in _spelt(axis))
            namer = MemberNamer([*self.known.source.names, *others])
            yield index_set.enum, "{" + ", ".join(map(namer.member, names)) + "}"
        if self.is_open(index_set.name) and index_set.enum:
            enum = self[IndexSet(index_set.enum, enum=index_set.enum)]
            members = [_spelt(enum)[at] for at in map(enum.find, names) if at is not None]
            yield index_set.name, "{" + ", ".join(members) + "}"
        elif self.is_open(index_set.name):
            numbers = all(name.isdecimal() for name in names)
            yield index_set.name, "{" + ", ".join(names) + "}" if numbers else f"1..{count}"
        for tensor in self.known.tensors:
            if tensor.kind is Kind.INT and not tensor.axes and self.is_open(tensor.name):
                if tensor.is_variable or tensor.is_enum:
                    continue
                if self.known.extent(index_set, f"{self.text}{tensor.name} = {count};\n") is None:
                    continue
                for size in (count, count + 1, count - 1, *range(1, count)):
                    yield tensor.name, str(size)

    def _in_order(self, axis: SheetAxis, grid: CellGrid, found: Sequence[SheetLabel]) -> list[int]:
        """Positions for labels that do not name members: by date, by number, or as they stand."""
        if not found:
            return []
        texts, spot = [label.text for label in found], found[0].spot
        if axis.size is not None and axis.size != len(found):
            message = f"{axis.name} has {axis.size} members, but there are {len(found)} labels"
            raise grid.error(f"{message} for it, from `{texts[0]}` to `{texts[-1]}`", spot)
        numbers = [labels.number_in(text) for text in texts]
        counted = labels.pick_numbers(dict(enumerate(texts)))
        if labels.cycles(texts):
            positions = list(range(len(texts)))
        elif all(map(dates.is_date, texts)):
            positions = self._by_date(grid, found)
        elif len(counted.texts) == len(texts) and (not axis.is_enum or counted.weight >= 3):
            positions = labels.ranks([number or 0 for number in numbers])
        elif axis.is_enum and axis.names:
            raise grid.error(axis.stranger(texts[0]), spot)
        else:
            earlier = self._orders.get((axis.index_set, frozenset(map(fold, texts))), texts)
            order = SheetAxis(axis.index_set, names=earlier)
            positions = [order.find(text) or 0 for text in texts]
        if axis.size is not None:
            first, last = (texts[positions.index(end(positions))] for end in (min, max))
            span = "the dates" if dates.is_date(first) else f"`{first}` to `{last}`"
            message = f"took {span} as {axis.name}, in order"
            self.notices.append(grid.notice(message, spot))
        return positions

    def _by_date(self, grid: CellGrid, found: Sequence[SheetLabel]) -> list[int]:
        read = dates.read_dates([label.text for label in found])
        if read is None:
            message = "cannot tell the day from the month in these dates; write them as 2026-01-31"
            raise grid.error(message, found[0].spot)
        if read.assumption:
            self.notices.append(grid.notice(read.assumption, found[0].spot))
        days = sorted(zip((day.toordinal() for day in read.days), found, strict=True), key=_first)
        steps = [(after[0] - before[0], after[1]) for before, after in pairwise(days)]
        gaps = [label for step, label in steps if step > 1]
        if gaps and 2 * len(gaps) < len(steps):
            message = f"dates are missing before `{gaps[0].text}`; took the rest as consecutive"
            self.notices.append(grid.notice(message, gaps[0].spot))
        return labels.ranks([day.toordinal() for day in read.days])


def _first(pair: tuple[int, SheetLabel]) -> int:
    return pair[0]


def _spelt(axis: SheetAxis) -> tuple[str, ...]:
    return axis.extent.labels if axis.extent else ()


def _by_name(axis: SheetAxis, grid: CellGrid, found: Sequence[SheetLabel]) -> list[int] | None:
    positions = [axis.find(label.text) for label in found]
    matched = [position for position in positions if position is not None]
    if not matched or (not axis.is_enum and labels.cycles([label.text for label in found])):
        return None
    if len(matched) == len(found):
        return matched
    stranger = found[positions.index(None)]
    raise grid.error(axis.stranger(stranger.text), stranger.spot)


def _by_number(axis: SheetAxis, found: Sequence[SheetLabel]) -> list[int] | None:
    if axis.extent is None or axis.is_enum:
        return None
    texts = [label.text for label in found]
    numbers = [labels.number_in(text) for text in texts]
    members = axis.extent.members
    if labels.cycles(texts) or not all(n is not None and n in members for n in numbers):
        return None
    return [members.index(number) for number in numbers]


def _likely_slips(grid: CellGrid, found: Sequence[SheetLabel]) -> list[str]:
    """Names that define an enum are checked against nothing but each other."""
    if len(found) > _MOST_TO_COMPARE:
        return []
    uses = Counter(text for row in grid.rows for text in row)
    names = {name_key(label.text): label for label in found}
    is_repeated = any(uses[label.text] > 1 for label in found)
    return [
        grid.notice(
            f"took `{label.text}` and `{names[meant].text}` as two; is one misspelt?", label.spot
        )
        for number, (key, label) in enumerate(names.items())
        if is_repeated and (meant := likely_meant(key, list(names)[number + 1 :]))
    ]


def _refuse_repeats(
    axis: SheetAxis, grid: CellGrid, found: Sequence[SheetLabel], positions: list[int]
) -> None:
    seen: dict[int, SheetLabel] = {}
    for position, label in zip(positions, found, strict=True):
        if seen.setdefault(position, label) is not label:
            first = grid.place(seen[position].spot).cell
            message = f"`{label.text}` is the same {axis.name} as in {first}; keep one"
            raise grid.error(message, label.spot)


def _absent(axis: SheetAxis, positions: list[int]) -> str:
    present = set(positions)
    absent = [axis.label(at) for at in range(min(axis.size or 0, 10_000)) if at not in present]
    return f"the table has nothing for {axis.name} {listing(absent)}"
