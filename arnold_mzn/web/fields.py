"""The fields of a request, each held to its type."""

from __future__ import annotations

import base64
import json
import math
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from arnold_mzn.errors import ArnoldError

T = TypeVar("T")

MOST_MEGABYTES = 20
MOST_BYTES = MOST_MEGABYTES * 2**20
TOO_LARGE = f"the files are too large: the page takes up to {MOST_MEGABYTES} MB at a time"


@dataclass(frozen=True)
class Fields:
    values: dict[str, Any]

    @classmethod
    def of(cls, body: bytes) -> Fields:
        try:
            values = json.loads(body)
        except (ValueError, RecursionError):
            values = None
        if not isinstance(values, dict):
            raise ArnoldError("the request is not a JSON object")
        return cls(values)

    def text(self, name: str) -> str:
        return self._typed(name, str, "")

    def choice(self, name: str, literal: Any) -> Any:
        if self.text(name) not in get_args(literal):
            raise ArnoldError(f"`{name}` is one of {', '.join(get_args(literal))}")
        return self.text(name)

    def number(self, name: str, default: float | None = None) -> int | float:
        text = self.text(name).strip()
        if not text and default is not None:
            return default
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise ArnoldError(f"{name.rpartition(':')[2]} must be a number, not `{text}`")
        return int(number) if number.is_integer() else number

    def group(self, prefix: str) -> dict[str, str]:
        """The fields named `prefix:KEY`, by key."""
        names = (name for name in self.values if name.startswith(f"{prefix}:"))
        return {name.partition(":")[2]: self.text(name) for name in names}

    def cells(self) -> dict[str, list[int]]:
        cells: dict[str, Any] = self._typed("cells", dict, {})
        if not all(isinstance(at, list) and {*map(type, at)} <= {int} for at in cells.values()):
            raise ArnoldError("`cells` must hold lists of whole numbers")
        return cells

    def files(self) -> dict[str, bytes]:
        encoded: dict[str, Any] = self._typed("files", dict, {})
        try:
            files = {name: base64.b64decode(text, validate=True) for name, text in encoded.items()}
        except (ValueError, TypeError):
            raise ArnoldError("`files` must hold Base64 text") from None
        if sum(map(len, files.values())) > MOST_BYTES:
            raise ArnoldError(TOO_LARGE)
        return files

    def _typed(self, name: str, kind: type[T], default: T) -> T:
        value = self.values.get(name, default)
        if not isinstance(value, kind):
            raise ArnoldError(f"`{name}` must be a {kind.__name__}")
        return value
