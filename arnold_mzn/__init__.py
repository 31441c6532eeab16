"""Complete MiniZinc models from example solutions.

The names in `__all__` are the library. Every module below this one is private.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from arnold_mzn.api.completion import Completion
    from arnold_mzn.api.functions import ask, check, complete, solve
    from arnold_mzn.api.solutions import Solution, Solutions
    from arnold_mzn.api.values import (
        Answer,
        Breach,
        Instance,
        ModelText,
        NoSolutionError,
        Question,
        Rule,
        Verdict,
    )
    from arnold_mzn.errors import ArnoldError
else:

    def __getattr__(name: str) -> object:
        """A name loads when it is first used, so that the command starts without numpy."""
        for module in ("errors", "api.values", "api.solutions", "api.completion", "api.functions"):
            if name in __all__ and name in vars(
                home := importlib.import_module(f".{module}", __name__)
            ):
                return vars(home)[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "Answer",
    "ArnoldError",
    "Breach",
    "Completion",
    "Instance",
    "ModelText",
    "NoSolutionError",
    "Question",
    "Rule",
    "Solution",
    "Solutions",
    "Verdict",
    "ask",
    "check",
    "complete",
    "solve",
]
