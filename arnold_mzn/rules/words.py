"""English for rules, in the model's own names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from arnold_mzn.rules.code import Narrowing, is_named
from arnold_mzn.rules.node import Index, Node

RELATIONS = {
    "<=": "is at most",
    ">=": "is at least",
    "<": "is less than",
    ">": "is more than",
    "=": "is",
    "!=": "is not",
}


@dataclass(frozen=True)
class Speaker:
    phrases: Mapping[Index, str] = field(default_factory=dict)
    """For indices that do not stand where the reader expects, such as `the next DAY`."""
    is_mid_sentence: bool = False
    """Then conditions go in brackets, or the reader could not tell where they end."""

    def placing(self, phrases: Mapping[Index, str]) -> Speaker:
        return replace(self, phrases={**self.phrases, **phrases})

    def binding(self, indices: Sequence[Index]) -> Speaker:
        return replace(self, phrases={i: p for i, p in self.phrases.items() if i not in indices})

    def index(self, index: Index) -> str:
        return self.phrases.get(index) or f"{'the other' if index.copy else 'that'} {noun(index)}"

    def where(self, conditions: Sequence[Node]) -> str:
        said = listed([c.words(self) for c in conditions if not isinstance(c, Narrowing)])
        return said and (f" (where {said})" if self.is_mid_sentence else f" where {said}")

    def quantity(self, node: Node) -> str:
        """A noun phrase, for a Boolean node too."""
        return (
            f"(1 if {node.words(self)})"
            if node.is_boolean
            else node.words(replace(self, is_mid_sentence=True))
        )


def noun(index: Index) -> str:
    return index.set.name if is_named(index) else f"position in {index.set.name}"


def each(indices: Sequence[Index]) -> str:
    """`NURSE and DAY`, or `pair of EXAMs`."""
    nouns = [noun(index) for index in indices]
    return listed(
        [
            name if nouns.count(name) == 1 else f"pair of {plural(name)}"
            for name in dict.fromkeys(nouns)
        ]
    )


def plural(name: str) -> str:
    if " " in name:
        return name.replace(" ", "s ", 1)
    return name if name[-1] in "sS" else f"{name}s"


def all_of(indices: Sequence[Index]) -> str:
    return listed([plural(name) for name in dict.fromkeys(noun(index) for index in indices)])


def listed(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)
