"""Deciding which data and which solutions make up each instance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.reading import combined, disagree
from arnold_mzn.loading.folders import Folder, Source
from arnold_mzn.model.given import Assignments, Solution


@dataclass(frozen=True)
class Case:
    """An instance whose values have not been worked out yet."""

    name: str = ""
    data: Assignments = field(default_factory=dict)
    solutions: tuple[Solution, ...] = ()
    sheets: tuple[Path, ...] = ()
    shared_sheets: tuple[Path, ...] = ()
    """Those of the folders above."""
    is_parent: bool = False
    """Whether it is there only to be shared, unless it proves to have solutions of its own."""

    def adding(self, sources: Sequence[Source], sheets: Sequence[Path] = ()) -> Case:
        added = (
            {name: given for name, given in batch.data.items() if name not in self.data}
            if batch.solutions and not disagree(self.data, batch.data)
            else batch.data
            for batch in (source.batch for source in sources)
        )  # solutions may repeat the data that they share
        return replace(
            self,
            data=combined(self.data, *added),
            solutions=(*self.solutions, *(s for one in sources for s in one.batch.solutions)),
            sheets=(*self.sheets, *sheets),
        )

    def with_shared_values(self) -> Case:
        """A data file may fix a variable, which MiniZinc then leaves out of the solutions."""
        loose = [solution for solution in self.solutions if solution.could_be_data]
        fewest = min(loose, key=lambda solution: len(solution.values), default=None)
        if fewest is None or not self._stands_with_data(fewest):
            return self
        others = [solution for solution in self.solutions if solution is not fewest]
        if not others or any(one.values.keys() <= fewest.values.keys() for one in others):
            return self
        whole = (replace(one, values={**fewest.values, **one.values}) for one in others)
        return replace(self, solutions=tuple(whole))

    def with_fixed_variables(self, variables: Set[str], named: Sequence[Path]) -> Case:
        """For solving: a data file that gives only some of the variables fixes those."""
        files = {"-D", *map(str, named)}
        fixing = [
            solution
            for solution in self.solutions
            if solution.could_be_data and not variables <= solution.values.keys()
            if solution.origin.place.file in files or self._stands_with_data(solution)
        ]
        names = [name for solution in fixing for name in solution.values]
        if len(set(names)) < len(names):
            return self  # they are solutions that leave a variable out
        data = combined(self.data, *(solution.values for solution in fixing))
        others = tuple(one for one in self.solutions if all(one is not f for f in fixing))
        return replace(self, data=data, solutions=others)

    def _stands_with_data(self, solution: Solution) -> bool:
        return any(given.place.file == solution.origin.place.file for given in self.data.values())

    def below(self, name: str) -> Case:
        """What a subfolder or file inherits."""
        full = f"{self.name}/{name}" if self.name else name
        return Case(full, self.data, shared_sheets=(*self.shared_sheets, *self.sheets))


def find_cases(top: Folder, common: Case) -> list[Case]:
    """`top` holds the PATHs as they were given, and `common` what all instances share."""
    _regroup_by_parent(top)
    with_data = [folder for folder in top.folders if folder.has_data]
    if len(with_data) == 1 and not with_data[0].folders and _lacks_solutions(with_data[0]):
        top.name = with_data[0].name
        top.absorb(with_data[0])  # as in `learn model.mzn data/ solutions/`
    cases = list(_cases(top, common))
    if len(top.folders) == 1:
        prefix = f"{top.folders[0].name}/"
        cases = [replace(case, name=case.name.removeprefix(prefix)) for case in cases]
    stems = [top.name, *(source.stem for source in top.sources if source.batch.data)]
    return [replace(case, name=case.name or next(filter(None, stems), "")) for case in cases]


def owner_of(stem: str, names: Sequence[str]) -> str | None:
    """The longest name that `stem` begins with. `week1` does not own `week12`."""
    fitting = (
        name
        for name in names
        if stem.startswith(name) and not (name[-1:] + stem[len(name) :][:1] + "x")[:2].isdigit()
    )
    return max(fitting, key=len, default=None)


def _lacks_solutions(folder: Folder) -> bool:
    return not folder.sheets and not any(source.batch.solutions for source in folder.sources)


def _regroup_by_parent(top: Folder) -> None:
    """Files named one by one, as in `runs/*/*.dzn`, go back to their folders if stems clash."""
    rivals = _rivals(top.sources)
    stems = Counter(source.stem for source in rivals)
    for parent in dict.fromkeys(s.path.parent for s in rivals if stems[s.stem] > 1):
        folder = Folder(parent.resolve().name)
        folder.sources = [source for source in top.sources if source.path.parent == parent]
        folder.sheets = [sheet for sheet in top.sheets if sheet.parent == parent]
        top.sources = [source for source in top.sources if source.path.parent != parent]
        top.sheets = [sheet for sheet in top.sheets if sheet.parent != parent]
        top.folders.append(folder)


def _rivals(sources: Sequence[Source]) -> list[Source]:
    """The data files that assign a name that another assigns too."""
    counts = Counter(name for source in sources for name in source.batch.data)
    return [source for source in sources if any(counts[name] > 1 for name in source.batch.data)]


def _fold_echoes(sources: Sequence[Source]) -> list[Source]:
    """Solutions that only repeat the data of another file belong to that file."""
    kept: list[Source] = []
    holders = [source for source in sources if source.batch.data and not source.batch.solutions]
    for source in sources:
        data = source.batch.data
        if data and source.batch.solutions:
            twins = [
                holder
                for holder in holders
                if data.keys() <= holder.batch.data.keys() and not disagree(holder.batch.data, data)
            ]
            if len(twins) == 1:
                twins[0].batch.solutions += source.batch.solutions
                continue
            holders.append(source)
        kept.append(source)
    return kept


def _cases(folder: Folder, inherited: Case) -> Iterator[Case]:
    folder.sources = _fold_echoes(folder.sources)
    if _rivals(folder.sources):
        yield from _rival_cases(folder, inherited)
    else:
        yield from _with_subfolders(inherited.adding(folder.sources, folder.sheets), folder.folders)


def _with_subfolders(case: Case, folders: Sequence[Folder]) -> Iterator[Case]:
    yield replace(case, is_parent=bool(folders))
    for folder in folders:
        yield from _cases(folder, case.below(folder.name))


def _rival_cases(folder: Folder, inherited: Case) -> Iterator[Case]:
    """Each rival is an instance, and owns what has a name that begins with its stem."""
    rivals = _rivals(folder.sources)
    heads = [source for source in rivals if not _supplements(source, rivals)]
    stems = [head.stem for head in heads]
    if len(set(stems)) < len(stems):
        raise _unclear(heads, "two of them have the same stem")
    while pooled := [f for f in folder.folders if not (f.has_data or owner_of(f.name, stems))]:
        folder.absorb(pooled[0])
    owned = {stem: Folder(stem) for stem in stems}
    shared = Folder("")
    for source in folder.sources:
        owned.get(owner_of(source.stem, stems) or "", shared).sources.append(source)
    for sheet in folder.sheets:
        owned.get(owner_of(sheet.stem, stems) or "", shared).sheets.append(sheet)
    for child in folder.folders:
        owned.get(owner_of(child.name, stems) or "", shared).folders.append(child)
    if strays := [str(source.path) for source in shared.sources if source.batch.solutions]:
        reason = f"begin the name of {', '.join(strays)} with the stem of the one that it solves"
        raise _unclear(heads, reason)
    common = inherited.adding(shared.sources, shared.sheets)
    yield from _with_subfolders(common, shared.folders) if shared.folders else ()
    for stem, group in owned.items():
        while plain := [child for child in group.folders if not child.has_data]:
            group.absorb(plain[0])
        case = common.below(stem).adding(group.sources, group.sheets)
        yield from _with_subfolders(case, group.folders)


def _supplements(source: Source, rivals: Sequence[Source]) -> bool:
    """Whether it adds other names to a file that it is named after: `may_leave.dzn`, `may.dzn`."""
    return any(
        source.batch.data.keys().isdisjoint(other.batch.data)
        and owner_of(source.stem, [other.stem])
        and other.stem != source.stem
        for other in rivals
    )


def _unclear(heads: Sequence[Source], reason: str) -> ArnoldError:
    files = ", ".join(dict.fromkeys(str(head.path) for head in heads))
    message = f"{files} assign the same names, so each is an instance; {reason}"
    return ArnoldError(message, Place(str(heads[0].path.parent)))
