"""Solving linear programs, with or without integers, by the solvers that OR-Tools ships."""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from arnold_mzn.flat.linear import LinearProgram
from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.worker import client


@dataclass(frozen=True, eq=False)
class LinearReply:
    values: Array | None = None
    is_proved: bool = False
    """Whether the solution is the best, or there is none."""
    bound: float | None = None
    is_unbounded: bool = False


def linear_replies(
    program: LinearProgram,
    *,
    start: Mapping[int, float] | None = None,
    nodes: int | None = None,
    seed: int = 0,
    cutoff: Cutoff = NEVER,
) -> Generator[LinearReply, None, None]:
    """Perhaps an early answer, and then the last, unless the cutoff prevents it."""
    seconds = cutoff.seconds_left()
    arguments = vars(program) | {"start": dict(start or {}), "nodes": nodes, "seed": seed}
    arguments["seconds"] = None if math.isinf(seconds) else seconds
    with closing(client.call("linear", arguments, cutoff)) as answers:
        for answer in answers:
            values, status = answer.get("values"), answer["status"]
            yield LinearReply(
                None if values is None else np.array(values),
                status in ("OPTIMAL", "INFEASIBLE"),
                answer.get("bound"),
                status == "UNBOUNDED",
            )


def optimum(program: LinearProgram) -> Array | None:
    """None if there is none, or it was not found."""
    last = LinearReply()
    with suppress(client.CrashError):
        *_, last = last, *linear_replies(program)
    return last.values if last.is_proved else None
