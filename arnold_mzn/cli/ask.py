"""`arnold-mzn ask`"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.learn import learn_request, learning_options, print_result
from arnold_mzn.cli.progress import progress
from arnold_mzn.emit.summary import counted
from arnold_mzn.jobs.asking import AnyProbe, AnyRule, Interview, Judgement
from arnold_mzn.learn.evidence.facts import Sheet
from arnold_mzn.learn.evidence.sheets import sheets_of
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Problem
from arnold_mzn.syntax.text import readable

_MOST_CHANGES_LISTED = 8
_NO_DOUBT = "No doubt is left that a question could settle."
_VERDICTS = {"y": True, "yes": True, "n": False, "no": False}
_PLAN_PROMPT = "Is this plan acceptable? [y]es, [n]o, [s]kip, [q]uit; +1 or -1 judges rule 1: "
_DILEMMA_PROMPT = "Is plan B [n]ot allowed, allowed but [w]orse than A, or [f]ine? [s]kip, [q]uit: "
_JUDGEMENTS: dict[str | None, Judgement] = {"n": "hard", "w": "costly", "f": "no rule"}
_REVIEW_PROMPT = "+1 accepts rule 1 for good, -1 rejects it; Enter finishes: "


@click.command()
@learning_options
@click.option(
    "-n",
    "--questions",
    type=click.IntRange(min=0),
    default=20,
    show_default=True,
    metavar="N",
    help="Ask about at most N plans. With 0, only review the rules.",
)
def command(**given: Any) -> None:
    """Settle doubtful rules of MODEL by a few questions.

    Each shows a plan close to one of the examples in PATH. Answers are saved at once beside MODEL,
    in NAME.answers.toml, and `learn` honours them. The model goes to standard output or to -o.
    """
    request = learn_request(
        given,
        Settings(
            tolerance=given["tolerance"],
            seed=given["seed"],
            optimal=given["optimal"],
            ignore=given["ignore"],
        ),
    )
    with progress() as control:
        interview = Interview(request, control)
    before = interview.answers
    try:
        put = _weigh if interview.knows_objective else _question
        if put(interview, interview.problem, given["questions"]):
            _review(interview)
    finally:
        if interview.answers != before:
            saved = counted(len(interview.answers), "answer")
            options.tell(["", f"{request.answers_file} now holds {saved}."])
    with progress() as interview.control:
        result = interview.finish()
    print_result(result, is_saved=bool(request.output))


def _question(interview: Interview, problem: Problem, most: int) -> bool:
    """False if the user quit."""
    for number in range(1, most + 1):
        with progress() as interview.control:
            probe = interview.question()
        if probe is None:
            options.tell(["", _NO_DOUBT])
            break
        options.tell(["", f"Question {number}", *_plan_lines(interview, problem, probe)])
        options.tell(["It breaks these rules, which are in doubt:"])
        options.tell(_rule_lines(interview, probe.broken))
        while True:
            reply = _reply(_PLAN_PROMPT)
            if reply in (None, "q", "quit"):
                return False
            if reply in _VERDICTS:
                interview.judge_plan(probe, accepted=_VERDICTS[reply])
                break
            if reply in ("s", "skip") or _judge_rule(interview, probe.broken, reply):
                break
    return True


def _weigh(interview: Interview, problem: Problem, most: int) -> bool:
    """Whether rules are hard or only costly to break. False if the user quit."""
    dilemmas = interview.dilemmas()[:most]
    if not dilemmas:
        options.tell(["", _NO_DOUBT])
    for number, dilemma in enumerate(dilemmas, 1):
        past = dilemma.past
        options.tell(["", f"Question {number}", readable(f"Plan A is {past.origins[0]}:")])
        for sheet in sheets_of(problem, past, past.example(0), {}):
            options.tell(map(readable, _sheet_lines(sheet)))
        better = f"better by {dilemma.saving:g}" if dilemma.saving else "as good"
        options.tell(
            [
                f"Plan B is {better}, but for one rule.",
                *_plan_lines(interview, problem, dilemma.probe),
            ]
        )
        options.tell([f"It breaks: {interview.said(dilemma.candidate)[1]}"])
        while (reply := _reply(_DILEMMA_PROMPT)) not in (*_JUDGEMENTS, "s", "skip"):
            if reply in (None, "q", "quit"):
                return False
            options.tell(["That is not one of the choices."])
        if reply in _JUDGEMENTS:
            interview.judge_dilemma(dilemma, _JUDGEMENTS[reply])
    return True


def _review(interview: Interview) -> None:
    if rules := interview.settled_rules():
        options.tell(["", "The rules are now:", *_rule_lines(interview, rules)])
        while (reply := _reply(_REVIEW_PROMPT)) not in (None, "", "q", "quit"):
            _judge_rule(interview, rules, reply)


def _judge_rule(interview: Interview, rules: Sequence[AnyRule], reply: str | None) -> bool:
    """False if the reply is no verdict on one of the rules."""
    match = re.fullmatch(r"([+-]) *([0-9]{1,4})", reply or "")
    if match is None or not 1 <= int(match[2]) <= len(rules):
        options.tell(["That is not one of the choices."])
        return False
    interview.judge_rule(rules[int(match[2]) - 1], accepted=match[1] == "+")
    return True


def _reply(prompt: str) -> str | None:
    """None at the end of the input."""
    click.echo(prompt, nl=False, err=True)
    line = sys.stdin.readline()
    if not line or not sys.stdin.isatty():
        click.echo(line.strip(), err=True)
    return line.strip().lower() if line else None


def _rule_lines(interview: Interview, rules: Sequence[AnyRule]) -> list[str]:
    return [f"  {k}. {interview.said(rule)[1]}" for k, rule in enumerate(rules, 1)]


def _plan_lines(interview: Interview, problem: Problem, probe: AnyProbe) -> Iterator[str]:
    plan, changed = probe.plan.example(0), interview.changes(probe)
    marks = {name: values != probe.example[name] for name, values in plan.items()}
    yield readable(f"This is {probe.plan.origins[0]}, with the cells in [brackets] changed:")
    for sheet in sheets_of(problem, probe.plan, plan, marks):
        yield from map(readable, _sheet_lines(sheet))
    yield from (readable(f"  {change}") for change in changed[:_MOST_CHANGES_LISTED])
    if len(changed) > _MOST_CHANGES_LISTED:
        yield f"  and {len(changed) - _MOST_CHANGES_LISTED} more"


def _sheet_lines(sheet: Sheet) -> Iterator[str]:
    table = [[sheet.variable, *(f" {column} " for column in sheet.columns)]]
    for row, (label, cells) in enumerate(zip(sheet.rows, sheet.cells, strict=True)):
        texts = (f"[{c}]" if (row, k) in sheet.marks else f" {c} " for k, c in enumerate(cells))
        table.append([label, *texts])
    if sheet.columns == ("",):
        table = [[sheet.variable, table[1][1]]]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for label, *rest in table:
        line = "".join(map(str.rjust, rest, widths[1:]))
        yield f"  {label:{widths[0]}} {line}".rstrip()
    yield "  (only a part is shown)" if sheet.is_cut else ""
