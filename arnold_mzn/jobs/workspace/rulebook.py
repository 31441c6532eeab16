"""The rules of a workspace's model: reading them and changing them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from arnold_mzn.emit.adjusting.blocks import LearnedBlock, as_learned
from arnold_mzn.emit.adjusting.entries import BlockEntry, comment_above
from arnold_mzn.emit.adjusting.numbers import sentence_of, slots_of
from arnold_mzn.emit.model import with_block
from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.answers import RuleChange, read_answers, write_answers
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.jobs.sources import ModelFile
from arnold_mzn.jobs.workspace.cards import RuleCard, RuleEdit
from arnold_mzn.jobs.workspace.evidence import kept_evidence, rewrite_model
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.jobs.workspace.roster_rules import edit_roster_rule, roster_cards
from arnold_mzn.model.reading import Model
from arnold_mzn.solvers.driver.compiler import compile_check


def rule_cards(workspace: Workspace) -> list[RuleCard]:
    model = workspace.model()
    if project := workspace.project:
        return [*roster_cards(project, _block(model)), *written_cards(model)]
    changes = {
        as_learned(one)[0].shape: one for one in read_answers(workspace.answers_file).changes
    }
    entries = _block(model).entries
    cards = [_card(entry, is_changed=entry.shape in changes) for entry in entries]
    present = {entry.shape for entry in entries}
    for shape, change in changes.items():
        if change.state == "off" and shape not in present:
            name = _off_name(change, [card.name for card in cards])
            card = _card(as_learned(change)[0], is_changed=True)
            cards.append(replace(card, name=name, is_off=True))
    return [*cards, *written_cards(model)]


def was_learned_as_optimal(workspace: Workspace) -> bool:
    """A softened rule gives the block an objective too, but no term of any other kind."""
    evidence = kept_evidence(workspace)
    has_terms = any(not entry.is_rule for entry in _block(workspace.model()).entries)
    return has_terms or bool(evidence and evidence.facts.get("objective"))


def written_cards(model: Model) -> Iterator[RuleCard]:
    for item, written in zip(model.source.constraints, model.constraints, strict=True):
        if not item.learned:
            text = written.document.text
            start = text.rfind("constraint", 0, written.expression.start)
            yield RuleCard(item.title, comment_above(text, start), item.expression, "model")


def edit_rule(workspace: Workspace, edit: RuleEdit) -> bool:
    """`learn` makes the change too from now on. False if the model gets it only by that."""
    if project := workspace.project:
        return edit_roster_rule(workspace, project, _block(workspace.model()), edit)
    block, answers = _block(workspace.model()), read_answers(workspace.answers_file)
    changes = {as_learned(one)[0].shape: one for one in answers.changes}
    taken = [entry.name for entry in block.entries]
    entries = {entry.name: entry for entry in block.entries}
    for change in (one for one in changes.values() if one.state == "off"):
        taken.append(_off_name(change, taken))
        entries[taken[-1]] = as_learned(change)[0]
    if edit.name not in entries:
        raise ArnoldError(f"the model has no learned rule named {edit.name}")
    entry = entries[edit.name]
    change = _edited(changes.get(entry.shape) or block.stored(entry), entry, edit)
    changes[entry.shape] = change
    if edit.action == "restore":
        del changes[entry.shape]
    source = ModelFile(workspace.model_path).read(keep_block=False).source
    block = block.changed(change, source.names, anew=edit.action == "restore")
    text = with_block(source, block.text(source))
    data = workspace.examples()[1].shortest_data
    try:
        compile_check(text, source, data)
    except ArnoldError as error:
        raise ArnoldError(f"MiniZinc cannot take {edit.name} like this: {error}") from error
    for path in (workspace.answers_file, workspace.model_path):
        require_writable(path, [])
    write_answers(workspace.answers_file, replace(answers, changes=tuple(changes.values())))
    rewrite_model(workspace, source, text)
    return True


def _edited(change: RuleChange, entry: BlockEntry, edit: RuleEdit) -> RuleChange:
    match edit.action:
        case "restore":
            return replace(change, state="kept", weight=None, numbers={})
        case "keep":
            numbers = {label: slot.value for label, slot in slots_of(entry).items()}
            state = "kept" if change.state == "off" else change.state
            return replace(change, state=state, numbers=numbers)
        case "renumber":
            return replace(change, numbers={**change.numbers, **edit.numbers})
        case "soft":
            return replace(change, state="soft", weight=edit.weight)
    return replace(change, state=edit.action, weight=None)


def _block(model: Model) -> LearnedBlock:
    start, end = model.source.block or (0, 0)
    return LearnedBlock.of(model.source.text[start:end], str(model.source.path))


def _off_name(change: RuleChange, taken: list[str]) -> str:
    """A rule that was learned later may have got its name."""
    name = change.name
    while name in taken:
        name += "'"
    return name


def _card(entry: BlockEntry, *, is_changed: bool) -> RuleCard:
    return RuleCard(
        entry.name,
        sentence_of(entry.comment),
        "\n".join(entry.lines()[1]),
        weight=entry.weight,
        can_be_hard=entry.is_rule,
        is_changed=is_changed,
        numbers={label: slot.value for label, slot in slots_of(entry).items()},
    )
