"""Messages name the commands' flags. A caller of the library needs its keywords."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from arnold_mzn.errors import ArnoldError

P = ParamSpec("P")
T = TypeVar("T")

_KEYWORDS = {
    "--relax": "relax=True",
    "--optimal": "optimal=True",
    "--fix": "`fix`",
    "--near": "`near`",
    "--from": "`from_day`",
    "--keep": "`keep`",
    "--language": "`language`",
    "--tolerance": "`tolerance`",
    "--instance-by": "`instance_by`",
    "use -n, not -a": "give a number, not None",
}
_FLAG = re.compile(rf"(?<!\S)({'|'.join(_KEYWORDS)})(?![\w`-])")


def in_keywords(function: Callable[P, T]) -> Callable[P, T]:
    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except ArnoldError as error:
            error.message = _FLAG.sub(lambda flag: _KEYWORDS[flag[0]], error.message)
            error.args = (error.message,)
            raise

    return call
