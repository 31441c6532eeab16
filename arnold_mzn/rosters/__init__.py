"""All that is known about rosters: `init`, calendars, hours, wishes, people."""

from arnold_mzn.problem.source import ModelSource


def may_be_of_init(source: ModelSource) -> bool:
    """Ask before importing the rest, which takes longer to load than a small model to solve."""
    return "WORK" in source.names
