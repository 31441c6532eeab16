"""Write variants of benchmark cases, to see whether a result hangs on luck or on names.

    python benchmarks/robustness.py CASES OUT paper_ plan_skills --kinds seeds fresh

Each kind gets a folder of cases in OUT, which the benchmark's `score --cases OUT/KIND` judges.

  seeds     the same case, learned with another seed
  fresh     as many training examples, drawn anew; some may also be among the tests
  renamed   meaningless identifiers, and the model's items in another order
  complete  the hidden rules moved into the partial model
  bare      no constraints, and examples drawn from the domains, if all are bounded

In the last two there is nothing to learn: they pass only if the score's `size` is 0.
"""

from __future__ import annotations

import argparse
import random
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from arnold_mzn.errors import ArnoldError
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import is_reserved
from arnold_mzn.syntax.parser import parse_model

Case = dict[str, str]
"""The text of each file, by its path in the case."""

PARTIAL, RULES = "partial.mzn", "rules.mzn"
SEPARATOR = "----------\n"
SEEDS = 5
TRIES_PER_DRAW = 8
UNIFORM = ("indomain_random",)
# As in the benchmark's own examples, a third of the searches head for a corner.
WITH_CORNERS = (*UNIFORM * 4, "indomain_min", "indomain_max")
# Comments and strings match too, so that the words in them are passed over.
WORD = re.compile(r'%.*|/\*[\s\S]*?\*/|"(?:\\.|[^"\\])*"|\b[A-Za-z]\w*\b(?!\()')
FLAT_VARIABLE = re.compile(r"^var ([^:]+): (\w+)", re.MULTILINE)


class NoVariant(Exception):
    """A case has no variant of this kind."""


def seeds(case: Case, _: random.Random, number: int) -> Case:
    return case | {"flags": f"{case.get('flags', '').strip()} -r {number}\n".lstrip()}


def fresh(case: Case, rng: random.Random, _: int) -> Case:
    if "no-sampling" in case:
        raise NoVariant("Gecode cannot draw from it")
    return case | _redrawn(case, "train/", case[PARTIAL] + case[RULES], WITH_CORNERS, rng)


def renamed(case: Case, rng: random.Random, _: int) -> Case:
    items = _items(case[PARTIAL])
    rng.shuffle(items)
    names = dict(zip(_declared(case), _nonsense(rng), strict=False))
    shuffled = case | {PARTIAL: "".join(text for _, text in items)}
    return shuffled | {
        path: WORD.sub(lambda word: names.get(word[0], word[0]), text)
        for path, text in shuffled.items()
        if path.endswith((".mzn", ".dzn"))
    }


def complete(case: Case, _rng: random.Random, _: int) -> Case:
    return case | {PARTIAL: f"{case[PARTIAL]}\n{case[RULES]}", RULES: ""}


def bare(case: Case, rng: random.Random, _: int) -> Case:
    model = _without(case[PARTIAL], nodes.ConstraintClause)
    kept = {path: text for path, text in case.items() if not path.endswith("nonsolutions.dzn")}
    drawn = _redrawn(case, "", model, UNIFORM, rng, bounded=True)
    return kept | drawn | {PARTIAL: model, RULES: ""}


KINDS: dict[str, Callable[[Case, random.Random, int], Case]] = {
    kind.__name__: kind for kind in (seeds, fresh, renamed, complete, bare)
}


def _items(model: str) -> list[tuple[nodes.Item, str]]:
    items = parse_model(model, PARTIAL).items
    return [(item, model[item.start : item.end] + ";\n") for item in items]


def _without(model: str, *kinds: type[nodes.Item]) -> str:
    return "".join(text for item, text in _items(model) if not isinstance(item, kinds))


def _declared(case: Case) -> list[str]:
    """The names of parameters, variables, enums and their members."""
    items = [item for item, _ in _items(case[PARTIAL])]
    names = [item.name for item in items if isinstance(item, nodes.DeclarationClause | nodes.Enum)]
    enums = {item.name for item in items if isinstance(item, nodes.Enum)}
    for path, text in case.items():
        if enums and path.endswith("/data.dzn"):
            items += parse_model(text, path).items
    for item in items:
        defines_enum = isinstance(item, nodes.Enum | nodes.Assignment) and item.name in enums
        if defines_enum and isinstance(item.value, nodes.SetLiteral):
            names += [one.name for one in item.value.elements if isinstance(one, nodes.Name)]
    return list(dict.fromkeys(names))


def _nonsense(rng: random.Random) -> Iterator[str]:
    used = set()
    while True:
        name = "".join(rng.choice("bdgjkmpvz") + rng.choice("aeiou") for _ in range(3))
        if name not in used and not is_reserved(name):
            used.add(name)
            yield name


def _redrawn(
    case: Case,
    under: str,
    model: str,
    choices: tuple[str, ...],
    rng: random.Random,
    *,
    bounded: bool = False,
) -> Case:
    """New solution files, each as long as the old one."""
    drawn = {}
    for path, text in case.items():
        if path.startswith(under) and path.endswith("/solutions.dzn"):
            data = case[path.removesuffix("solutions.dzn") + "data.dzn"]
            with TemporaryDirectory() as folder:
                flat = FlatModel(Path(folder), model, data)
                if bounded and flat.unbounded:
                    raise NoVariant("a domain is unbounded")
                drawn[path] = flat.draw(max(1, text.count(SEPARATOR)), choices, rng)
    return drawn


class FlatModel:
    """Draws with MiniZinc and Gecode alone, so that the examples owe nothing to our engines."""

    def __init__(self, folder: Path, model: str, data: str) -> None:
        self._folder = folder
        # Gecode has no random choice for sets, so they become Booleans.
        body = _without(model, nodes.Solve, nodes.Output)
        (folder / "model.mzn").write_text(f'include "nosets.mzn";\n{body}solve satisfy;\n')
        (folder / "data.dzn").write_text(data)
        self._run("minizinc -c --solver gecode -G std --output-mode dzn model.mzn data.dzn")
        self._text = (folder / "model.fzn").read_text().rpartition("solve ")[0]
        domains = {name: domain for domain, name in FLAT_VARIABLE.findall(self._text)}
        shown = " ".join(line for line in self._text.splitlines() if "output_" in line)
        self._cells = {name: domains[name] for name in re.findall(r"\w+", shown) if name in domains}
        self.unbounded = "int" in self._cells.values() or "float" in self._cells.values()

    def draw(self, count: int, choices: tuple[str, ...], rng: random.Random) -> str:
        """So many distinct solutions, each from a search of its own, as a solutions file."""
        found: dict[str, None] = {}
        for _ in range(TRIES_PER_DRAW * count):
            (self._folder / "model.fzn").write_text(self._text + self._solve_item(choices, rng))
            flags = f"-r {rng.randrange(2**30)} -restart luby -restart-scale 30 -fail 20000"
            answer = self._run(f"fzn-gecode {flags} model.fzn")
            if SEPARATOR in answer:
                found[answer.partition(SEPARATOR)[0] + SEPARATOR] = None
            if len(found) == count:
                return self._run("minizinc --ozn-file model.ozn", "".join(found))
        raise NoVariant(f"Gecode drew only {len(found)} of {count} solutions")

    def _solve_item(self, choices: tuple[str, ...], rng: random.Random) -> str:
        how = f"{rng.choice(['random', 'dom_w_deg'])}, {rng.choice(choices)}, complete"
        groups: dict[str, list[str]] = {}
        for name in rng.sample(list(self._cells), len(self._cells)):
            groups.setdefault("bool" if self._cells[name] == "bool" else "int", []).append(name)
        searches = (f"{kind}_search([{','.join(names)}], {how})" for kind, names in groups.items())
        return f"solve :: seq_search([{','.join(searches)}]) satisfy;\n"

    def _run(self, command: str, given: str = "") -> str:
        words = command.split()
        try:
            done = subprocess.run(
                words, cwd=self._folder, input=given, capture_output=True, text=True, timeout=120
            )
        except subprocess.TimeoutExpired:
            raise ArnoldError(f"{words[0]} gave no answer") from None
        if done.returncode:
            raise ArnoldError(f"{words[0]} failed: {done.stderr.strip()}")
        return done.stdout


def read_case(folder: Path) -> Case:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def write_case(case: Case, folder: Path) -> None:
    """The folder appears whole or not at all."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder.parent) as scratch:
        draft = Path(scratch, "case")
        for path, text in case.items():
            (draft / path).parent.mkdir(parents=True, exist_ok=True)
            (draft / path).write_text(text)
        draft.rename(folder)


def write_variants(source: Path, out: Path, kind: str, count: int) -> None:
    case = read_case(source)
    for number in range(1, count + 1):
        name = f"{kind}/{source.name}_{number}"
        if (out / name).exists():
            print(f"{name}: already there")
            continue
        try:
            write_case(KINDS[kind](case, random.Random(name), number), out / name)
            print(name, flush=True)
        except NoVariant as reason:
            print(f"{name}: skipped, {reason}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", type=Path, help="a folder of cases")
    parser.add_argument("out", type=Path)
    parser.add_argument("names", nargs="+", metavar="NAME", help="a case's name, or a prefix")
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    parser.add_argument("--count", type=int, help=f"variants of each kind (1; seeds: {SEEDS})")
    options = parser.parse_args()
    folders = sorted(path.parent for path in options.cases.glob(f"*/{PARTIAL}"))
    for name in options.names:
        if not any(folder.name.startswith(name) for folder in folders):
            parser.error(f"no case in {options.cases} starts with {name}")
    for kind in options.kinds:
        count = options.count or (SEEDS if kind == "seeds" else 1)
        for folder in folders:
            if folder.name.startswith(tuple(options.names)):
                try:
                    write_variants(folder, options.out, kind, count)
                except (ArnoldError, OSError) as error:
                    sys.exit(f"{kind}/{folder.name}: {error}")


if __name__ == "__main__":
    main()
