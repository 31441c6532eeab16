"""Running CP-SAT on a model in its text form."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers.cutoff import Cutoff
from arnold_mzn.solvers.worker import client

QUICK = "symmetry_level:0 cp_model_probing_level:0 max_presolve_iterations:1"
"""Settings for easy questions, where a thorough presolve would take most of the time."""
LIGHT = f"{QUICK} linearization_level:0 permute_variable_randomly:true"
"""The same without the LP, and with another order of the variables for each seed."""
LINEAR = f"{QUICK} linearization_level:2 add_lp_constraints_lazily:false root_lp_iterations:100000"
"""Settings for arguments by counting, such as that there are too few shifts for the cover."""


@dataclass(frozen=True, eq=False)
class Reply:
    values: Array | None = None
    """By the query's own numbers, if there is a solution."""
    is_proved: bool = False
    """Whether the solution is the best, or there is none."""
    core: tuple[int, ...] = ()
    """Assumptions that cannot hold together."""
    bound: float | None = None
    """The objective cannot be less."""
    effort: float = 0.0
    """The deterministic seconds spent."""
    is_too_large: bool = False
    """Whether CP-SAT refused the model, as a sum in it could overflow."""

    @property
    def is_final(self) -> bool:
        return self.is_proved or self.is_too_large

    @property
    def is_infeasible(self) -> bool:
        return self.is_proved and self.values is None


def replies(
    base: str,
    rest: str,
    effort: float | None,
    cutoff: Cutoff,
    seed: int,
    settings: str,
    *,
    reports: bool = False,
) -> Generator[Reply, None, None]:
    """With `reports`, each solution and bound as it is found; then the last word, if it comes.

    One thread, unless `settings`, in CP-SAT's own text form, say otherwise.
    """
    parameters = f"catch_sigint_signal:false random_seed:{seed % 2**31} {settings}"
    if effort is not None:
        parameters += f" max_deterministic_time:{effort}"
    if cutoff.is_up():
        return
    arguments = {"base": base, "rest": rest, "parameters": parameters, "reports": reports}
    with closing(client.call("cp_sat", arguments, cutoff)) as answers:
        yield from map(_reply, answers)


def _reply(answer: dict[str, Any]) -> Reply:
    values, status = answer.get("values"), answer.get("status")
    return Reply(
        None if values is None else np.array(values, dtype=np.int64),
        status in ("OPTIMAL", "INFEASIBLE"),
        answer.get("core", ()),
        answer.get("bound"),
        answer.get("effort", 0.0),
        status == "MODEL_INVALID",
    )
