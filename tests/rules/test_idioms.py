"""A rule is printed as a modeller would put it."""

import pytest

from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.rules.arithmetic import product
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.leaves import ONE, ZERO, Label, Read
from arnold_mzn.rules.logic import negate
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.label import Among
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
