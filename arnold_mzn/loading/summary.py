"""What was understood of a model and its files, as text for people."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from arnold_mzn.model.index_sets import one_line
from arnold_mzn.model.values.kinds import IntSet
from arnold_mzn.model.values.spelling import brief
from arnold_mzn.problem.instances import Extent, Instance, Problem
from arnold_mzn.problem.source import ConstraintItem
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.syntax.text import readable

_WIDEST_CELL = 70
_CLASSES = "Classes: good is at least 1 everywhere, bad lies in 0..1, and ugly is anything else."


def summary(problem: Problem) -> str:
    instances, source = problem.instances, problem.source
    tensor_columns = ["type", "indices", "domain", "shape", "seen", "class"]
    sections = [
        _table(["Instances", "examples"], [[i.name, str(len(i.origins))] for i in instances]),
        _table(["Index sets", "members", "size"], [_set(s, instances) for s in problem.index_sets]),
        _table(
            ["Parameters", *tensor_columns], [_tensor(t, instances) for t in problem.parameters]
        ),
        _table(["Variables", *tensor_columns], [_tensor(t, instances) for t in problem.variables]),
        _constraints("Expert constraints", [c for c in source.constraints if not c.learned]),
        _constraints("Learned constraints", [c for c in source.constraints if c.learned]),
    ]
    if source.solve and source.solve.objective:
        sections.append(f"Objective\n  {source.solve.goal} {_short(source.solve.objective)}")
    if any(_seen(tensor, instances) for tensor in problem.tensors):
        sections.append(_CLASSES)
    return readable("\n\n".join(filter(None, sections)) or "The model declares nothing.") + "\n"


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Empty columns are left out."""
    if not rows:
        return ""
    lines = [heads, *([f"  {row[0]}", *map(_short, row[1:])] for row in rows)]
    columns = [column for column in zip(*lines, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))


def _short(text: str) -> str:
    text = one_line(text)
    return text if len(text) <= _WIDEST_CELL else f"{text[: _WIDEST_CELL - 3]}..."


def _constraints(heading: str, items: Sequence[ConstraintItem]) -> str:
    places = [f"{item.place.file}:{item.place.line}" for item in items]
    width = max(map(len, places), default=0)
    lines = [
        f"  {place.ljust(width)}  {item.name + ': ' if item.name else ''}{_short(item.expression)}"
        for place, item in zip(places, items, strict=True)
    ]
    return "\n".join([heading, *lines]) if lines else ""


def _set(index_set: IndexSet, instances: Sequence[Instance]) -> list[str]:
    extents = [instance.extents[index_set] for instance in instances]
    members = "..".join(end.text for end in (index_set.low, index_set.high) if end)
    if not members and extents and all(extent == extents[0] for extent in extents):
        members = _members(extents[0])
    members = members or ("an enum" if index_set.enum == index_set.name else "")
    return [index_set.name, members, _between(len(extent) for extent in extents)]


def _members(extent: Extent) -> str:
    if extent.labels:
        return f"{{{', '.join(extent.labels[:_WIDEST_CELL])}}}"
    members = extent.members
    is_range = isinstance(members, range) and members
    return brief(IntSet.span(members[0], members[-1]) if is_range else IntSet.of(members))


def _between(numbers: Iterable[int]) -> str:
    distinct = sorted(set(numbers))
    return " to ".join(map(str, distinct[:1] + distinct[1:][-1:]))


def _tensor(tensor: Tensor, instances: Sequence[Instance]) -> list[str]:
    kind = "enum" if tensor.is_enum else tensor.kind.value
    sizes = (_between(len(one.extents[axis]) for one in instances) for axis in tensor.axes)
    shape = " x ".join(f"({size})" if " " in size and tensor.axes[1:] else size for size in sizes)
    seen = _seen(tensor, instances)
    is_number = tensor.kind in (Kind.INT, Kind.FLOAT) and not tensor.is_enum
    return [
        tensor.name,
        f"{kind}, defined" if tensor.defined else kind,
        ", ".join(axis.name for axis in tensor.axes),
        tensor.values.name if tensor.values else "",
        shape if instances else "",
        "..".join(map(str, dict.fromkeys(seen))) if seen and is_number else "",
        _class(*seen) if seen else "",
    ]


def _seen(tensor: Tensor, instances: Sequence[Instance]) -> tuple[float, float] | None:
    """The least and the greatest value in the data or the examples."""

    def ends() -> Iterator[float]:
        for instance in instances:
            array = (instance.examples if tensor.is_variable else instance.parameters).get(
                tensor.name
            )
            if array is not None and array.size:
                yield from (array.min().item(), array.max().item())

    found = list(ends())
    return (min(found), max(found)) if found else None


def _class(low: float, high: float) -> str:
    if low >= 1:
        return "good"
    return "bad" if low >= 0 and high <= 1 else "ugly"
