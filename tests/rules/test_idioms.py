"""A rule is printed as a modeller would put it."""

import pytest

from arnold_mzn.problem.tensors import IndexSet, Kind, RangeEnd, Tensor
from arnold_mzn.rules.arithmetic import product
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.leaves import ONE, ZERO, Label, Read
from arnold_mzn.rules.logic import Compare, negate
from arnold_mzn.rules.naming import rule_name
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.views.fold import Extremum, Sum
from arnold_mzn.rules.views.label import Among, Member
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import shifted
from arnold_mzn.rules.words import Speaker

COLD, HEATED = (Read.of(Tensor(name, True, Kind.BOOL)) for name in ("cold", "heated"))
BOTH = product(COLD, negate(HEATED))


@pytest.mark.parametrize("rule", [Rule(BOTH, "<=", ZERO), Rule(negate(BOTH), ">=", ONE)])
def test_a_denied_conjunction_is_an_implication(rule):
    assert rule.code(Printer(frozenset())).text == "cold -> heated"


@pytest.mark.parametrize(
    ("names", "said"), [(["Off"], "not Off"), (["Off", "Late"], "neither Off nor Late")]
)
def test_labels_are_denied_in_english(names, said):
    labels = tuple(Label(value, name) for value, name in enumerate(names, 1))
    shift = Read.of(Tensor("shift", True, Kind.INT))
    assert Among(shift, labels, inside=False).words(Speaker()) == f"shift is {said}"


OP, DAY = (IndexSet(name, RangeEnd.literal(1), RangeEnd.literal(7)) for name in ("OP", "DAY"))
SURGEON, SHIFT = (IndexSet(name, enum=name) for name in ("SURGEON", "SHIFT"))
WHO = Read.of(Tensor("surgeon", False, Kind.INT, (OP,), SURGEON))
WHEN = Read.of(Tensor("day", True, Kind.INT, (OP,), DAY))
AWAY = Read.of(Tensor("away", False, Kind.BOOL, (SURGEON, DAY)))
BEDS = Read.of(Tensor("beds", False, Kind.INT, (DAY,)))
ROSTER = Read.of(Tensor("roster", True, Kind.INT, (DAY,), SHIFT))
(SOMEONE, TODAY), EARLY = AWAY.subscripts, Compare(ROSTER, "=", Label(2, "Early"))
NIGHT, WORKS = Compare(ROSTER, "=", Label(4, "Night")), Compare(ROSTER, "!=", Label(1, "Off"))
NEXT = shifted(ROSTER, TODAY)
LOAD = Sum(Compare(WHEN, "=", TODAY), WHEN.subscripts)


def no_early_after(test):
    return Rule(product(test, shifted(EARLY, TODAY, ONE), negate(EARLY)), "<=", ZERO)


@pytest.mark.parametrize(
    ("rule", "name", "sentence", "code"),
    [
        (
            holds(negate(at(at(AWAY, (SOMEONE, WHO)), (TODAY, WHEN)))),
            "not_away",
            "For each OP, away is false for the OP's surgeon and day.",
            "forall(o in OP)(not away[surgeon[o], day[o]])",
        ),
        (
            Rule(LOAD, "<=", BEDS),
            "beds",
            "For each DAY, the number of OPs (where day is that DAY) is at most beds.",
            "forall(d in DAY)(count(o in OP)(day[o] = d) <= beds[d])",
        ),
        (
            no_early_after(Member(ROSTER, IndexSet("WORK", enum="SHIFT"))),
            "no_Early_after_WORK_but_Early",
            "No Early on the day after any WORK but Early.",
            r"forall(d in 1..6)(roster[d] in WORK /\ roster[d + 1] = Early -> roster[d] = Early)",
        ),
        (
            Rule(product(NIGHT, shifted(WORKS, TODAY), Compare(ROSTER, "!=", NEXT)), "<=", ZERO),
            "only_Off_or_Night_after_Night",
            "Only Off or Night on the day after a Night.",
            "forall(d in 1..6)(roster[d] = Night -> "
            r"roster[d + 1] = Off \/ roster[d] = roster[d + 1])",
        ),
        (
            no_early_after(WORKS),
            "only_Off_or_Early_before_Early",
            "Only Off or Early on the day before an Early.",
            r"forall(d in 1..6)(roster[d + 1] = Early -> roster[d] = Off \/ roster[d] = Early)",
        ),
    ],
)
def test_name_and_sentence_of_a_rule_whose_code_answers_files_hold(rule, name, sentence, code):
    assert (rule_name(rule), rule.words(Speaker())) == (name, sentence)
    assert rule.code(Printer(frozenset())).text == code


def test_the_greatest_of_some_counts():
    said = Extremum(LOAD, (TODAY,), "max").words(Speaker())
    assert said == "the greatest number of OPs (where day is that DAY) of any DAY"
