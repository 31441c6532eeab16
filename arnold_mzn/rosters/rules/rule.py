"""One rule of a roster. Its fields are the keys of a [[rule]] table in sheets.toml."""

from __future__ import annotations

from dataclasses import dataclass, field

from arnold_mzn.rosters.rules.team import CodeSet, Team
from arnold_mzn.sheets.rotas.text.hours import DAY_MINUTES

Fact = str | float | bool
Pattern = tuple[CodeSet, ...]
"""What a person has on days that follow each other."""

BY_DAY = ("cover", "pair")
"""The kinds that count people."""
BY_PATTERN = ("ban", "sequence", "run", "rest")
BY_TOTAL = ("total", "fair")
PAST = "as before"
"""For `column` in a fair share: in proportion to what each has done so far."""


@dataclass(frozen=True)
class Who:
    """Everyone, unless narrowed."""

    where: tuple[tuple[str, tuple[Fact, ...]], ...] = ()
    """A staff column, and the values that count."""
    names: tuple[str, ...] = ()
    without: tuple[str, ...] = ()


@dataclass(frozen=True)
class RosterRule:
    kind: str
    codes: CodeSet = ()
    who: Who = Who()
    on: tuple[int, ...] = ()
    """Weekdays, from 0; none for all. A sequence or a window ends on them."""
    min: float | None = None
    max: float | None = None
    each: bool = False
    """Whether people are counted for each code apart."""
    hours: tuple[int, int] | None = None
    """If they are counted at every time between these two, in minutes."""
    if_staffed: bool = False
    """Whether `min` applies only when anybody at all is on those codes."""
    steps: Pattern = ()
    to: tuple[str, ...] = ()
    """In a rotation, who takes over from each of the names, `window` days later."""
    unit: str = ""
    """`hours`, for a total or a rest that is not in shifts or days."""
    window: int = 0
    """The days that a total is over, if it is not the whole period."""
    column: str = ""
    times: float = 1
    per: int = 0
    """The days that the contract is for, if that is not one period of any length."""
    leave: float = 0
    """What a day of leave counts for. In a fair share: 1 if leave lessens the share."""
    leave_by_contract: bool = False
    """Whether that is multiplied by the column."""
    need: tuple[float, ...] = ()
    """How many of a fair share's duties there are on each weekday."""
    carry: bool = False
    """Whether a fair share makes up for the earlier periods."""
    weight: int | None = None
    """None for a rule that is never broken."""
    name: str = field(default="", compare=False)
    sentence: str = field(default="", compare=False)
    is_own: bool = field(default=False, compare=False)

    def counted(self, team: Team) -> list[CodeSet]:
        """The codes of each head count."""
        if self.hours:
            return [team.present_at(time) for time in self.times_of_day(team)]
        return [(code,) for code in self.codes] if self.each else [self.codes]

    def times_of_day(self, team: Team) -> list[int]:
        first, last = self.hours or (0, 0)
        return [first, *(time for time in team.times if first < time < last)]

    def patterns(self, team: Team) -> list[Pattern]:
        """Those that it forbids."""
        if self.kind == "ban":
            return [(self.codes,)]
        if self.kind == "sequence":
            return [self.steps]
        if self.kind == "run":
            other = team.other_than(self.codes)
            too_long = [(self.codes,) * (int(self.max) + 1)] if self.max is not None else []
            return too_long + [
                (other, *(self.codes,) * n, other) for n in range(1, int(self.min or 0))
            ]
        if self.unit == "hours":
            return self._short_rests(team)
        others = team.ordered(set(team.work).difference(self.codes))
        gaps = [(self.codes, *(team.off,) * gap, team.work) for gap in range(1, int(self.min or 0))]
        return [(self.codes, others)] * bool(others) + gaps

    def _short_rests(self, team: Team) -> list[Pattern]:
        firsts: dict[CodeSet, list[str]] = {}
        for code in self.codes:
            free_at = team.hours[code].end + 60 * (self.min or 0) - DAY_MINUTES
            if early := team.ordered(c for c, one in team.hours.items() if one.start < free_at):
                firsts.setdefault(early, []).append(code)
        return [(tuple(codes), early) for early, codes in firsts.items()]
