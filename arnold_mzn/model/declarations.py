"""A model's parameters, variables and enums, as far as they are known without data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.model.given import Written
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.document import Document


@dataclass(frozen=True, eq=False)
class Declaration:
    name: str
    """Without quotes."""
    type: nodes.Type
    """With any alias replaced; that of an enum is `set of int`."""
    item: nodes.DeclarationClause | nodes.Enum
    document: Document
    definition: Written | None
    """The value that the model gives it, in the declaration or in an assignment."""
    is_variable: bool

    @property
    def is_enum(self) -> bool:
        return isinstance(self.item, nodes.Enum)

    @property
    def indices(self) -> tuple[nodes.Type, ...]:
        return self.type.indices if isinstance(self.type, nodes.ArrayType) else ()

    @property
    def element(self) -> nodes.BasicType:
        """The type of one cell."""
        element = self.type.element if isinstance(self.type, nodes.ArrayType) else self.type
        return element if isinstance(element, nodes.BasicType) else nodes.BasicType(element)

    @property
    def needs_data(self) -> bool:
        absent = self.element.is_optional and not self.indices
        return not (self.is_variable or self.definition or absent)

    @property
    def is_marked_for_output(self) -> bool:
        marks = (note.name for note in self.item.annotations if isinstance(note, nodes.Name))
        return any(mark in ("output", "add_to_output") for mark in marks)

    @property
    def place(self) -> Place:
        return self.document.place(self.item.start)

    def error(self, message: str) -> ArnoldError:
        return self.document.error(message, self.item.start)


def unaliased(written: nodes.Type, aliases: Mapping[str, nodes.Type]) -> nodes.Type:
    """`written` with an alias at its top, or as its element, replaced."""
    for _ in range(len(aliases)):  # a cycle of aliases ends too
        if not isinstance(written, nodes.BasicType) or not isinstance(written.base, nodes.Name):
            break
        meant = aliases.get(written.base.name)
        if meant is None:
            break
        written = _qualified(meant, written)
    if aliases and isinstance(written, nodes.ArrayType):
        others = {name: meant for name, meant in aliases.items() if meant is not written}
        return nodes.ArrayType(written.indices, unaliased(written.element, others))
    return written


def _qualified(meant: nodes.Type, use: nodes.BasicType) -> nodes.Type:
    if isinstance(meant, nodes.ArrayType):
        return meant
    inner = meant if isinstance(meant, nodes.BasicType) else nodes.BasicType(meant)
    return nodes.BasicType(
        inner.base,
        is_var=use.is_var or inner.is_var,
        is_optional=use.is_optional or inner.is_optional,
        is_set=use.is_set or inner.is_set,
    )


def names_in(node: nodes.SyntaxNode) -> Iterator[str]:
    return (part.name for part in nodes.walk(node) if isinstance(part, nodes.Name))


def enum_terms(definition: nodes.Expression) -> tuple[nodes.Expression, ...]:
    """What `++` joins in the definition of an enum."""
    if isinstance(definition, nodes.Chain) and definition.operators[0] == "++":
        return definition.operands
    return (definition,)


def listed_names(term: nodes.Expression) -> tuple[str, ...] | None:
    """The names in `{a, b}` or `[a, b]`; None for anything else."""
    if isinstance(term, nodes.PackedArray) and term.kind == "name" and not term.sizes:
        return tuple(term.names[position] for position in term.values)
    if not isinstance(term, nodes.SetLiteral | nodes.ArrayLiteral):
        return None
    names = tuple(part.name for part in term.elements if isinstance(part, nodes.Name))
    return names if len(names) == len(term.elements) else None


def names_defined_by(definition: nodes.Expression) -> Iterator[str]:
    """The members and constructors of an enum."""
    for term in enum_terms(definition):
        if isinstance(term, nodes.Call):
            if term.name not in ("_", "anon_enum"):
                yield term.name
        else:
            yield from listed_names(term) or ()


def axis_texts(array: str, rank: int) -> list[str]:
    """How MiniZinc names the index sets of an array."""
    if rank == 1:
        return [f"index_set({array})"]
    return [f"index_set_{position + 1}of{rank}({array})" for position in range(rank)]
