"""The MiniZinc text that backends add to a task's model."""

from __future__ import annotations

import numpy as np

from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.solvers.backends.protocol import Wanted
from arnold_mzn.solvers.task import CELLS, Layout, Task

_WIDEST_TO_DRAW_FROM = 1000


def task_items(task: Task, wanted: Wanted) -> str:
    """The task's own, and those that keep a solution away from the ones to avoid."""
    layout, gap = task.layout, wanted.gap
    positions = np.union1d(layout.decisions, layout.reals)
    lists = [layout.compared("!=", vector, positions) for vector in wanted.avoid]
    form = "constraint exists({});" if gap == 1 else f"constraint count({{}}, true) >= {gap};"
    return "\n".join([layout.declaration(), task.extra, *map(form.format, lists)])


def gecode_search(layout: Layout, restarts: bool, optimises: bool) -> str:
    """The variable that has failed most, with a random value; wide ones last, by halving.

    Scalars and variables without bounds mostly follow from the rest, and are left to the solver.
    """

    def choice_for(tensor: Tensor) -> str:
        if tensor.kind is not Kind.INT:
            return "indomain_random"
        if tensor.values is None:
            return ""
        is_wide = layout.instance.extents[tensor.values].members[_WIDEST_TO_DRAW_FROM:]
        return "indomain_split" if is_wide else "indomain_random"

    decisions = [t for t in layout.slices if not t.defined and t.kind is not Kind.FLOAT]
    arrays = [tensor for tensor in decisions if tensor.array_axes] or decisions
    phases = []
    for choice in ("indomain_random", "indomain_split"):
        spans = [layout.slices[tensor] for tensor in arrays if choice_for(tensor) == choice]
        if spans:
            lists = (f"[{CELLS}[arnold_k] | arnold_k in {s.start + 1}..{s.stop}]" for s in spans)
            phases.append(f"int_search({' ++ '.join(lists)}, dom_w_deg, {choice})")
    if not phases:
        return ""
    restart = ":: restart_geometric(1.2, 100)" if optimises else ":: restart_luby(20)"
    return f":: seq_search([{', '.join(phases)}]) {restart if restarts else ''}"
