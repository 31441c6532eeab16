"""What the rules of one project can speak of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import EnumMember, IntSet
from arnold_mzn.model.values.spelling import member_name
from arnold_mzn.sheets.mapping import SheetMapping
from arnold_mzn.sheets.rotas.text.hours import DAY_MINUTES, ShiftHours
from arnold_mzn.sheets.rotas.text.vocabulary import NIGHTS
from arnold_mzn.sheets.text.dates import WEEKDAYS
from arnold_mzn.syntax import nodes

CodeSet = tuple[str, ...]
"""Members of CODE, without quotes, in their order."""


@dataclass(frozen=True, eq=False)
class Team:
    mapping: SheetMapping
    codes: CodeSet
    work: CodeSet
    columns: Mapping[str, str | tuple[str, ...]]
    """For each staff column's parameter: `int`, `float`, `bool`, or the members of its enum."""
    taken: frozenset[str]
    """The model's names."""

    @staticmethod
    def of(model: Model, mapping: SheetMapping) -> Team:
        scope = ModelScope(model)

        def members(name: str) -> CodeSet:
            found = scope.value(name)
            listed = found if isinstance(found, IntSet) else ()
            return tuple(bare(member_name(one)) for one in listed if isinstance(one, EnumMember))

        columns: dict[str, str | tuple[str, ...]] = {}
        for name in (name for name in mapping.columns.values() if name in model.declarations):
            base = model.declarations[name].element.base
            if isinstance(base, nodes.Name) and model.declarations[base.name].is_enum:
                columns[name] = members(base.name)
            else:
                columns[name] = base if isinstance(base, str) else "int"
        return Team(mapping, members("CODE"), members("WORK"), columns, model.source.names)

    def ordered(self, codes: Iterable[str]) -> CodeSet:
        wanted = set(codes)
        return tuple(code for code in self.codes if code in wanted)

    def other_than(self, codes: Iterable[str]) -> CodeSet:
        return self.ordered(set(self.codes).difference(codes))

    @cached_property
    def off(self) -> CodeSet:
        """With leave."""
        return self.other_than(self.work)

    @cached_property
    def leave(self) -> CodeSet:
        return self.ordered(self.mapping.given)

    @cached_property
    def free(self) -> CodeSet:
        """Without leave."""
        return self.other_than([*self.work, *self.leave])

    @cached_property
    def hours(self) -> Mapping[str, ShiftHours]:
        """Empty unless every shift has its hours."""
        known = self.mapping.hours
        return {c: known[c] for c in self.work} if all(c in known for c in self.work) else {}

    @cached_property
    def times(self) -> list[int]:
        """When someone comes or goes."""
        return sorted({time for one in self.hours.values() for time in (one.start, one.end)})

    def present_at(self, time: int) -> CodeSet:
        return self.ordered(code for code, one in self.hours.items() if one.start <= time < one.end)

    @cached_property
    def nights(self) -> CodeSet:
        if self.hours:
            return self.ordered(
                code for code, one in self.hours.items() if one.end > DAY_MINUTES + 120
            )
        return self.ordered(code for code in self.work if NIGHTS.is_in(code))

    @property
    def has_weekdays(self) -> bool:
        return bool(self.mapping.weekday)

    @cached_property
    def weekend(self) -> tuple[int, ...]:
        return tuple(sorted(map(WEEKDAYS.index, self.mapping.weekend)))

    def heading(self, column: str) -> str:
        return next((text for text, name in self.mapping.columns.items() if name == column), column)

    @cached_property
    def minutes_in_a_unit(self) -> int:
        """Hours are counted whole if every shift allows that, and otherwise in minutes."""
        return 60 if all(one.paid % 60 == 0 for one in self.hours.values()) else 1
