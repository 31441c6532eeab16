"""A rule as the page lists it, and what can be done to one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class RuleCard:
    name: str
    sentence: str
    code: str
    origin: Literal["learned", "own", "model"] = "learned"
    """`own` was added in a form, and `model` is written in MiniZinc outside the learned block."""
    weight: int | float | None = None
    """None for a hard rule."""
    can_be_hard: bool = True
    is_off: bool = False
    is_changed: bool = False
    """Whether the user has kept it or changed it."""
    numbers: Mapping[str, int | float] = field(default_factory=dict)


@dataclass(frozen=True)
class RuleEdit:
    name: str
    action: Literal["keep", "hard", "soft", "off", "renumber", "restore"]
    weight: int | float | None = None
    numbers: Mapping[str, int | float] = field(default_factory=dict)
