"""How likely a modeller is to have meant a rule, before any evidence."""

from __future__ import annotations

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.rules.leaves import Learned
from arnold_mzn.rules.views.lookup import At

_SHORT_RULE_BITS = 15.0
_PER_BIT = 0.3
_DEFINITION_BITS = 6.0
_PRESUMED_BITS = 3.0
_SINGLED_OUT_BITS = 3.0
_FITTED_EQUALITY_BITS = 3.0


def plausibility(candidate: Candidate) -> float:
    """In bits. A few examples agree by chance on single cells, and on the value of a sum."""
    rule = candidate.rule
    places = (place for part in rule.parts if isinstance(part, At) for _, place in part.places)
    singles_out = any(not place.indices and not place.is_variable for place in places)
    is_fitted = rule.op == "=" and any(isinstance(part, Learned) for part in rule.parts)
    return (
        _DEFINITION_BITS * is_sum_definition(candidate)
        + _PRESUMED_BITS * candidate.is_presumed
        - _PER_BIT * (candidate.bits - _SHORT_RULE_BITS)
        - _SINGLED_OUT_BITS * singles_out
        - _FITTED_EQUALITY_BITS * is_fitted
    )


def is_sum_definition(candidate: Candidate) -> bool:
    """Whether it gives a variable as a sum over others."""
    return any(part.bound_indices for part in candidate.rule.parts) and bool(candidate.definition)
