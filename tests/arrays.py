from arnold_mzn import Instance
from arnold_mzn.api.sources import Arguments


def problem_from_arrays(model, pairs):
    """A problem from (data, solutions) pairs."""
    return (
        Arguments().sources([Instance(*pair) for pair in pairs]).problem(model, need_examples=True)
    )
