from arnold_mzn import Instance
from arnold_mzn.api.sources import sources_of


def problem_from_arrays(model, pairs):
    """A problem from (data, solutions) pairs."""
    return sources_of([Instance(*pair) for pair in pairs]).problem(model, need_examples=True)
