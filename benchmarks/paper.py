"""Regenerate the paper's Table 1 and Figure 2 from models/paper, with our default beside them.

Run from the project's root: python benchmarks/paper.py

The tables go to standard output as Markdown. The paper's whole protocol takes much longer:
add --folds 5 --first 10000 --seconds 60.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from arnold_mzn.errors import ArnoldError  # noqa: E402
from arnold_mzn.jobs.evaluation.protocol import FOLDS, CrossValidation, SamplingPlan  # noqa: E402
from arnold_mzn.jobs.evaluation.scores import Score  # noqa: E402
from arnold_mzn.learn.paper.search import Strategy, search_paper  # noqa: E402
from arnold_mzn.learn.settings import Settings  # noqa: E402
from arnold_mzn.loading.load import load_problem  # noqa: E402
from arnold_mzn.model.reading import read_model  # noqa: E402

MODELS = ROOT / "models" / "paper"
PROBLEMS = (
    "knapsack",
    "shipping",
    "assignment",
    "capital_budget",
    "stuckey_assignment",
    "schedule",
    "curriculum",
    "bratko",
    "golfers",
    "rostering",
)
DEPTHS = ((1, 1), (1, 2), (1, 3), (2, 1), (3, 1))
EXAMPLES = (1, 25)
STRATEGIES = {
    "ARNOLD": Strategy(),
    "no pruning": Strategy(pruning=False),
    "no ordering": Strategy(ordering=False),
}
PARTS = ("table", "varied", "ablation")
REPEATS = 5


class Cost(NamedTuple):
    seconds: float
    candidates: int
    rules: int


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_head(title: str, cells: Sequence[str]) -> None:
    print(f"\n{title}\n")
    print_row(cells)
    print_row(["---"] * len(cells))


def cell(score: Score) -> str:
    precision = "-" if score.precision is None else f"{score.precision:.2f}"
    return f"{score.recall:.2f}, {precision} ({score.rules:.0f}){' †' * score.cut_short}"


def table(
    options: argparse.Namespace,
    title: str,
    columns: dict[str, Settings],
    examples: Sequence[int],
    *,
    varied: bool,
) -> None:
    print_head(f"{title}: recall, precision (rules); † is a time-out", ["Problem", "n", *columns])
    protocol = SamplingPlan(varied, options.seed, options.seconds, options.first)
    for name in options.problems:
        model, data = read_model(MODELS / name / "complete.mzn"), MODELS / name / "data.dzn"
        try:
            evaluation = CrossValidation(model, [data], (), protocol)
        except ArnoldError as error:
            print(error, file=sys.stderr)
            print_row([name, "", *["no sample"] * len(columns)])
            continue
        for count in examples:
            scores = [
                Score.of([evaluation.score(settings, count, fold) for fold in range(options.folds)])
                for settings in columns.values()
            ]
            print_row([name, f"{scores[0].examples:g}", *map(cell, scores)])
        for notice in dict.fromkeys(evaluation.notices):
            print(f"{name}: {notice}", file=sys.stderr)


def ablation() -> dict[tuple[int, str], list[Cost]]:
    """For each number of examples and strategy, the cost of searching knapsack at each depth."""
    folder = MODELS / "knapsack"
    paths = [folder / "data.dzn", folder / "solutions.dzn"]
    whole = load_problem(read_model(folder / "partial.mzn"), paths)
    costs: dict[tuple[int, str], list[Cost]] = {}
    for count in EXAMPLES:
        problem = replace(whole, instances=(whole.instances[0].only(range(count)),))
        for name, strategy in STRATEGIES.items():
            costs[count, name] = []
            for depth in DEPTHS:
                times = []
                for _ in range(REPEATS):
                    start = time.process_time()
                    result = search_paper(problem, *depth, strategy=strategy)
                    times.append(time.process_time() - start)
                cost = Cost(statistics.median(times), result.candidates, len(result.rules))
                costs[count, name].append(cost)
    return costs


def plot(costs: dict[tuple[int, str], list[Cost]], labels: Sequence[str], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5.5), layout="constrained")
    panels = figure.subplots(2, len(EXAMPLES), sharex=True, sharey="row")
    width = 0.8 / len(STRATEGIES)
    for (top, bottom), count in zip(panels.T, EXAMPLES, strict=True):
        for position, name in enumerate(STRATEGIES):
            places = [depth + (position - 1) * width for depth in range(len(DEPTHS))]
            seconds, candidates, _ = zip(*costs[count, name], strict=True)
            top.bar(places, [1000 * s for s in seconds], width, label=name, log=True)
            bottom.bar(places, candidates, width, log=True)
        top.set_title(f"knapsack, {count} example{'s' * (count > 1)}")
        bottom.set_xticks(range(len(DEPTHS)), labels)
        bottom.set_xlabel("terms × factors")
    panels[0, 0].set(ylabel="CPU time, ms", ylim=(1, None))
    panels[1, 0].set(ylabel="candidates tried", ylim=(10, None))
    panels[0, 0].legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=PROBLEMS, metavar="NAME")
    parser.add_argument(
        "--folds", type=int, choices=range(1, FOLDS + 1), default=1, help="to learn from"
    )
    parser.add_argument(
        "--first", type=int, default=1000, help="solutions of a learned model to draw among"
    )
    parser.add_argument("--seconds", type=float, default=15, help="for each sample of solutions")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", type=Path, default=Path("build/ablation.png"), metavar="FILE")
    return parser.parse_args()


def main() -> None:
    options = arguments()
    paper = {f"{s} × {p}": Settings("paper", "all", s, p) for s, p in DEPTHS}
    default = {"default": Settings(seed=options.seed, seconds=4 * options.seconds)}
    if "table" in options.parts:
        table(options, "Gecode's first solutions", paper | default, EXAMPLES, varied=False)
    if "varied" in options.parts:
        columns = {"1 × 2": paper["1 × 2"], **default}
        table(options, "Varied solutions", columns, EXAMPLES[-1:], varied=True)
    if "ablation" in options.parts:
        costs = ablation()
        print_head("Searching knapsack: candidates, CPU time (rules)", ["Search", "n", *paper])
        for (count, name), row in costs.items():
            cells = (f"{c.candidates:,}, {1000 * c.seconds:.0f} ms ({c.rules})" for c in row)
            print_row([name, count, *cells])
        plot(costs, list(paper), options.plot)


if __name__ == "__main__":
    main()
