"""How often the interval that `learn` gives for its recall holds the measured recall.

    python benchmarks/calibration.py CASES_FOLDER [PREFIX...] [--runs N]

A case has partial.mzn, and train/INSTANCE/ and test/INSTANCE/ folders with data.dzn and
solutions.dzn. Each run learns from 5 or 25 examples, drawn at random from those of the training
instances, and measures recall on all the other solutions. Where a test instance is one of the
training instances, its solutions take part in the draw, so that runs differ.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from arnold_mzn.jobs.learning import complete_problem
from arnold_mzn.learn.asking.guidance import merged
from arnold_mzn.learn.settings import Settings
from arnold_mzn.loading.load import load_like, load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.problem.instances import Instance, Problem
from arnold_mzn.rules.scope import Scope

SIZES = (5, 25)


def all_solutions(case: Path) -> tuple[Problem, list[Instance]]:
    """The training instances with every solution that they have, and the other instances."""
    model = read_model(case / "partial.mzn")
    problem = load_problem(model, [case / "train"])
    tests = [
        instance
        for folder in sorted((case / "test").iterdir())
        for instance in load_like(model, problem, [folder / "data.dzn", folder / "solutions.dzn"])
    ]
    data = {instance.name: instance.data for instance in problem.instances}
    seen = [replace(one, data=data[one.name]) for one in tests if one.name in data]
    unseen = [one for one in tests if one.name not in data]
    return replace(problem, instances=merged([*problem.instances, *seen])), unseen


def split(problem: Problem, size: int, seed: int) -> tuple[Problem, list[Instance]]:
    """The examples come from each instance in turn."""
    rng = np.random.default_rng(seed)
    orders = [rng.permutation(len(one.origins)).tolist() for one in problem.instances]
    turns = sorted((turn, k) for k, order in enumerate(orders) for turn in range(len(order)))
    counts = np.bincount([k for _, k in turns[:size]], minlength=len(orders))
    parts = list(zip(problem.instances, orders, counts, strict=True))
    train = tuple(one.only(order[:count]) for one, order, count in parts if count)
    test = [one.only(order[count:]) for one, order, count in parts if order[count:]]
    return replace(problem, instances=train), test


def run(problem: Problem, unseen: list[Instance], size: int, seed: int) -> tuple[float, ...]:
    train, test = split(problem, size, seed)
    finished = complete_problem(train, Settings(seed=seed))
    accepted = []
    for scope in map(Scope.of_examples, (*test, *unseen)):
        refused = [rule.refuses(scope) for rule in finished.outcome.rules]
        accepted += list(~np.any([np.zeros(scope.size), *refused], axis=0))
    interval = finished.evidence.recall
    return float(np.mean(accepted)), interval.low, interval.estimate, interval.high


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path)
    parser.add_argument("prefixes", nargs="*", default=["paper_", "plan_"])
    parser.add_argument("--runs", type=int, default=1, help="for each case and size")
    options = parser.parse_args()
    results = defaultdict(list)
    print(f"{'case':28}examples measured   low estimate  high")
    for case in sorted(options.cases.iterdir()):
        if not case.name.startswith(tuple(options.prefixes)):
            continue
        problem, unseen = all_solutions(case)
        for size, seed in ((size, seed) for size in SIZES for seed in range(options.runs)):
            measured, low, estimate, high = run(problem, unseen, size, seed)
            results[size].append((low <= measured <= high, high - low, abs(estimate - measured)))
            figures = f"{size:8} {measured:8.2f} {low:5.2f} {estimate:8.2f} {high:5.2f}"
            print(
                f"{case.name:28}{figures}{'' if results[size][-1][0] else '  missed'}", flush=True
            )
    for size, rows in results.items():
        coverage, width, error = np.mean(rows, axis=0)
        print(
            f"{size:2} examples: coverage {coverage:.2f} in {len(rows)} runs, "
            f"mean width {width:.2f}, mean error of the estimate {error:.2f}"
        )


if __name__ == "__main__":
    main()
