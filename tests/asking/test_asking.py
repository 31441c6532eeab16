import shutil
from pathlib import Path

import pytest

import arnold_mzn
from arnold_mzn.formats.answers import read_answers, write_answers
from tests.evidence import samples
from tests.evidence.samples import CAPACITY

FIXTURE = Path(__file__).with_name("answers-format-1.toml")
ANSWERS = Path("model.answers.toml")
ASK = ("ask", "model.mzn", "past")


@pytest.fixture
def two(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples.write_basket(tmp_path, count=2)


def test_an_oracle_leads_from_two_examples_to_the_true_model(two, run):
    questions = []

    def oracle(question):
        questions.append(question)
        assert len(read_answers(ANSWERS)) == len(questions) - 1
        return samples.fits(question.plan)

    completion = arnold_mzn.ask("model.mzn", "past", oracle=oracle)
    assert [rule.constraint for rule in completion.rules] == [CAPACITY]
    assert len({str(question.plan) for question in questions}) == len(questions) <= 20
    for question in questions:
        changed = (question.plan["amount"] != question.example["amount"]).sum()
        assert len(question.changes) == changed > 0
        assert question.rules
    result = run("learn", "model.mzn", "past")
    assert result.stdout == completion.text
    assert f"Using {len(questions)} answers from model.answers.toml." in result.stderr


def test_an_interrupt_loses_no_answer(two):
    replies = [True, False]

    def oracle(question):
        if not replies:
            raise KeyboardInterrupt
        return replies.pop(0)

    with pytest.raises(KeyboardInterrupt):
        arnold_mzn.ask("model.mzn", "past", oracle=oracle)
    assert [plan.accepted for plan in read_answers(ANSWERS).plans] == [True, False]


@pytest.mark.parametrize("verdict", ["accept", "reject"])
def test_a_rule_can_be_judged_outright(two, verdict):
    judged = []

    def oracle(question):
        judged.append(question.rules[0])
        return arnold_mzn.Answer(stop=True, **{verdict: judged})

    arnold_mzn.ask("model.mzn", "past", oracle=oracle)
    [rule] = judged
    learned = arnold_mzn.complete("model.mzn", "past").rules
    assert (rule.sentence in [one.sentence for one in learned]) == (verdict == "accept")


def test_the_command_marks_changes_and_takes_every_kind_of_reply(two, run):
    result = run(*ASK, "-o", "out.mzn", input="what\n+9\nn\ns\n-1\nq\n")
    assert result.exit_code == 0
    assert "This is past/plans.dzn, solution " in result.stderr
    assert " -> " in result.stderr.split("[brackets]")[1] and "]" in result.stderr
    assert result.stderr.count("not one of the choices") == 2
    answers = read_answers(ANSWERS)
    assert [one.accepted for one in (*answers.plans, *answers.rules)] == [False, False]
    assert Path("out.mzn").read_text() == run("learn", "model.mzn", "past").stdout


def test_a_confident_rule_can_be_rejected_in_review(run, tmp_path):
    samples.write_basket(tmp_path)
    result = run(*ASK, "-n", 0, input="-1\n\n")
    assert [(one.accepted, one.constraint) for one in read_answers(ANSWERS).rules] == [
        (False, CAPACITY)
    ]
    assert "% END learned" in result.stdout and CAPACITY not in result.stdout


def test_format_1_still_opens_and_outlives_its_instance(two):
    shutil.copy(FIXTURE, ANSWERS)
    answers = read_answers(ANSWERS)
    write_answers(Path("again.toml"), answers)
    assert read_answers(Path("again.toml")) == answers
    completion = arnold_mzn.complete("model.mzn", "past")
    assert CAPACITY in completion.text and "ignored" not in completion.summary
    other = {"n": 2, "capacity": 20, "size": [2, 3], "colour": [1, 2]}
    plans = arnold_mzn.Instance(other, [{"amount": [4, 4]}, {"amount": [9, 1]}])
    assert [verdict.accepted for verdict in arnold_mzn.check(completion, plans)] == [True, False]


def test_warns_of_answers_that_no_longer_fit(two):
    text = FIXTURE.read_text().replace("[9, 1]", "[9, 1, 1]").replace("<= capacity", "<= -n")
    ANSWERS.write_text(text)
    summary = arnold_mzn.complete("model.mzn", "past").summary
    assert "model.answers.toml: warning: plan 2 is ignored" in summary
    assert "the examples no longer suggest it" in summary


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "upgrade arnold-mzn"),
        ("format = 1", "", "begins with `format = 1`"),
        ("format = 1", "format = ", "not valid TOML"),
        ("accepted = false", 'accepted = "no"', "plan 2: `accepted` must be true or false"),
        ("accepted = false", "acepted = false", "plan 2: `acepted` is not one of"),
        ('name = "small"', 'name = "other"', "plan 1: no instance is named `small`"),
        ("[[rule]]", "[[rules]]", "`rules` is not one of"),
        ("[[rule]]", "[rule]", "needs the heading [[rule]]"),
    ],
)
def test_a_damaged_file_is_refused_and_left_alone(two, run, old, new, message):
    ANSWERS.write_text(text := FIXTURE.read_text().replace(old, new))
    result = run(*ASK, input="y\n")
    assert result.exit_code == 2
    assert result.stderr.startswith("model.answers.toml: ") and message in result.stderr
    assert ANSWERS.read_text() == text


def test_a_bound_that_both_examples_meet_exactly_is_not_taken_for_an_equality():
    full = [{"amount": [6, 4, 0, 3]}, {"amount": [1, 1, 9, 3]}]
    examples = arnold_mzn.Instance(samples.BASKET_DATA, full)
    completion = arnold_mzn.ask(
        arnold_mzn.ModelText(samples.BASKET),
        examples,
        oracle=lambda question: samples.fits(question.plan),
        questions=8,
    )
    assert CAPACITY in [rule.constraint for rule in completion.rules]
