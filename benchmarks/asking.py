"""Let the true model answer the questions of `ask`, starting from two examples.

    python benchmarks/asking.py CASES_FOLDER [PREFIX...] [--models FOLDER]

A case has partial.mzn, rules.mzn, and train/INSTANCE/ folders with data.dzn and solutions.dzn.
The oracle says only whether each plan is acceptable. The models go to FOLDER/CASE.mzn, for an
independent judge; the shares printed here are those of the case's own test solutions.
"""

import argparse
import re
import tempfile
import time
from pathlib import Path

import numpy as np

import arnold_mzn
from arnold_mzn.api.sources import Arguments
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.solvers.premises import Premises, batch_of

SEPARATOR = "----------\n"


def accepted_share(text: str, folder: Path, solutions: str) -> float:
    model = model_from_text(text, folder / "model.mzn")
    problem = load_problem(model, [folder / "data.dzn", folder / solutions])
    [instance] = problem.instances
    premises = Premises(model.source, instance, problem.variables)
    return float(np.mean(premises.decide(batch_of(instance))))


def play(case: Path, options: argparse.Namespace) -> str:
    partial, started = (case / "partial.mzn").read_text(), time.monotonic()
    train = min((case / "train").iterdir())
    truth = model_from_text(f"{partial}\n{(case / 'rules.mzn').read_text()}", case / "full.mzn")
    problem = load_problem(truth, [train])
    premises = Premises(truth.source, problem.instances[0], problem.variables)
    verdicts = []

    def oracle(question: arnold_mzn.Question) -> bool:
        [plan] = (
            Arguments().sources([arnold_mzn.Instance({}, [question.plan])]).plans(truth, problem)
        )
        verdicts.append(bool(premises.decide(batch_of(plan))[0]))
        if options.verbose:
            print(f"  {verdicts[-1]!s:5} {len(question.changes):3} changes", end="  ")
            print(" | ".join(re.sub(r"\s+", " ", rule.constraint) for rule in question.rules))
        return verdicts[-1]

    solutions = (train / "solutions.dzn").read_text().split(SEPARATOR)
    with tempfile.TemporaryDirectory() as name:
        examples = Path(name, "solutions.dzn")
        examples.write_text(SEPARATOR.join(solutions[options.first : options.first + 2]))
        completion = arnold_mzn.ask(
            arnold_mzn.ModelText(partial),
            train / "data.dzn",
            examples,
            oracle=oracle,
            questions=options.questions,
        )
    seconds = time.monotonic() - started
    completion.save(options.models / f"{case.name}.mzn")
    for rule in completion.rules if options.verbose else ():
        print(f"  => {rule.constraint}")
    test = case / "test" / train.name
    recall = accepted_share(completion.text, test, "solutions.dzn")
    rejection = 1 - accepted_share(completion.text, test, "nonsolutions.dzn")
    counts = f"{len(verdicts):9} {sum(verdicts):3} {len(completion.rules):5}"
    return f"{case.name:28}{counts} {recall:6.2f} {rejection:6.2f} {seconds:7.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path)
    parser.add_argument("prefixes", nargs="*", default=["paper_"])
    parser.add_argument("--models", type=Path, default=Path("asked"))
    parser.add_argument("--questions", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="skip so many examples")
    parser.add_argument("-v", "--verbose", action="store_true", help="show questions and rules")
    options = parser.parse_args()
    options.models.mkdir(parents=True, exist_ok=True)
    print(f"{'case':28}questions yes rules recall reject seconds")
    for case in sorted(options.cases.iterdir()):
        if case.name.startswith(tuple(options.prefixes)):
            print(play(case, options), flush=True)


if __name__ == "__main__":
    main()
