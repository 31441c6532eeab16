"""Productions that enumeration does badly: global constraints, sequences and tables."""

from collections.abc import Callable, Iterator

from arnold_mzn.learn.grammar.special import (
    arrangements,
    distinct,
    groups,
    limits,
    links,
    marks,
    schedules,
    sequences,
    successions,
)
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.rules.rule import Rule

SPECIAL_PRODUCTIONS: tuple[Callable[[Variables], Iterator[Rule]], ...] = (
    distinct.produce,
    arrangements.produce,
    schedules.produce,
    sequences.produce,
    groups.produce,
    limits.produce,
    links.produce,
    marks.produce,
    successions.produce,
)
