"""Making the changes of an answers file in a learned block."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from arnold_mzn.emit.adjusting.entries import BlockEntry, entries_of, items_in
from arnold_mzn.emit.adjusting.numbers import renumbered
from arnold_mzn.emit.goal import goal_item
from arnold_mzn.emit.items import fenced
from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.answers import RuleChange
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.terms import WrittenTerm
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.lexer import tokenize
from arnold_mzn.syntax.names import quote_name, quote_string
from arnold_mzn.syntax.parser import parse_model


@dataclass(frozen=True)
class LearnedBlock:
    entries: tuple[BlockEntry, ...]
    includes: frozenset[str]

    @classmethod
    def of(cls, text: str, file: str) -> LearnedBlock:
        document = parse_model(text.replace("\r\n", "\n"), file)
        items = items_in(document, (0, len(text)))
        includes = frozenset(item.path for item in items if isinstance(item, nodes.Include))
        return cls(tuple(entries_of(document, items)), includes)

    def text(self, source: ModelSource) -> str:
        """`source` is the model without a block."""
        terms = [
            WrittenTerm(entry.name, "", "", is_gain=entry.is_gain)
            for entry in self.entries
            if entry.weight is not None
        ]
        entries = [entry.lines() for entry in self.entries]
        entries += [([], [goal_item(source, terms)])] if terms else []
        return fenced(entries, self.includes)

    def stored(self, entry: BlockEntry) -> RuleChange:
        """A change that changes nothing yet, with all that is needed to bring the entry back."""
        includes = "".join(f"include {quote_string(file)};\n" for file in sorted(self.includes))
        return RuleChange(entry.name, "kept", includes + entry.text, is_gain=entry.is_gain)

    def changed(
        self, change: RuleChange, taken: Iterable[str], *, anew: bool = False
    ) -> LearnedBlock:
        """A rule that was not learned this time comes back as it was stored; with `anew`, any."""
        learned, includes = as_learned(change)
        shape = learned.shape
        entries = list(self.entries)
        position = next((k for k, one in enumerate(entries) if one.shape == shape), len(entries))
        found = entries.pop(position) if position < len(entries) else None
        if change.state == "off":
            return replace(self, entries=tuple(entries))
        entry = renumbered(learned if anew or found is None else found, change.numbers)
        if change.state == "soft" or not entry.is_rule:
            entry = replace(entry, weight=entry.weight if change.weight is None else change.weight)
        elif change.state == "hard":
            entry = replace(entry, weight=None)
        names = {*taken, *(name for other in entries for name in _names(other))}
        entries.insert(position, _named_apart(entry, names))
        return LearnedBlock(tuple(entries), self.includes | includes)


def as_learned(change: RuleChange) -> tuple[BlockEntry, frozenset[str]]:
    block = LearnedBlock.of(change.learned, f"the change of {change.name}")
    if len(block.entries) != 1:
        raise ArnoldError(f"the change of {change.name}: `learned` must hold one rule or term")
    return replace(block.entries[0], is_gain=change.is_gain), block.includes


def with_changes(block: str, source: ModelSource, changes: Sequence[RuleChange]) -> str:
    if not changes:
        return block
    learned = LearnedBlock.of(block, str(source.path))
    for change in changes:
        learned = learned.changed(change, source.names)
    return learned.text(source)


def _names(entry: BlockEntry) -> list[str]:
    return [entry.name, *entry.own_names]


def _named_apart(entry: BlockEntry, taken: set[str]) -> BlockEntry:
    """A constraint's name is only a label, but that of a term is a variable's."""
    renamed = {}
    for name in entry.own_names:
        renamed[quote_name(name)] = quote_name(_free(name, taken))
    name = entry.name
    if entry.weight is not None and name in {*taken, *entry.own_names}:
        name = _free(f"{name}_breaches", taken)

    def rename(text: str) -> str:
        for token in reversed(list(tokenize(text))):
            if token.text in renamed:
                text = text[: token.start] + renamed[token.text] + text[token.end :]
        return text

    declarations = tuple(map(rename, entry.declarations))
    generators, body = rename(entry.generators), rename(entry.body)
    return replace(entry, name=name, declarations=declarations, generators=generators, body=body)


def _free(name: str, taken: set[str]) -> str:
    names = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 3)))
    return next(one for one in names if one not in taken)
