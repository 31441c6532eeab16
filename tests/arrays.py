from arnold_mzn import Instance
from arnold_mzn.api.sources import problem_of


def problem_from_arrays(model, pairs):
    """A problem from (data, solutions) pairs."""
    return problem_of(model, [Instance(*pair) for pair in pairs], need_examples=True)
