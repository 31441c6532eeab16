"""A model with its data: the value and the type of each name, worked out when asked for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.declarations import Declaration
from arnold_mzn.model.enums import define_enum, names_given_by
from arnold_mzn.model.evaluate.expressions import MAX_STEPS, Evaluator
from arnold_mzn.model.evaluate.types import resolve
from arnold_mzn.model.given import Assignments, Given, Plain
from arnold_mzn.model.reading import Model
from arnold_mzn.model.referral import answered, ask, ask_for
from arnold_mzn.model.values.conform import Conformer, ValueType
from arnold_mzn.model.values.kinds import EnumType, IntSet, Value
from arnold_mzn.model.values.plain import PlainReader
from arnold_mzn.model.values.spelling import spell
from arnold_mzn.model.values.stops import (
    DomainError,
    Doubtful,
    Invalid,
    Mismatch,
    Missing,
    OutOfDomain,
    Stop,
    Unbound,
    Unsupported,
    suggestion,
)
from arnold_mzn.solvers.driver.program import TooSlowError
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import is_reserved
from arnold_mzn.syntax.parser import parse_expression

# Past this many steps, MiniZinc is the quicker way to the value.
_STEPS_FOR_A_PARAMETER = 30_000


class ModelScope:
    """Faults in the model's declarations or in the data raise ArnoldError. All else raises Stop."""

    def __init__(self, model: Model, data: Assignments | None = None) -> None:
        self.model = model
        self.data: Assignments = data or {}
        self._solution: Assignments = {}
        self._parameters: dict[str, Value] = {}
        self._variables: dict[str, Value] = {}
        self._types: dict[str, ValueType] = {}
        self._pending: list[str] = []
        self._answers: dict[str, list[Any]] = {}
        self._enum_of = {
            member: name
            for name, declaration in model.declarations.items()
            if declaration.is_enum and (given := self._given(declaration))
            for member in names_given_by(given)
        }

    def with_variables(self, values: Mapping[str, Value]) -> ModelScope:
        """This scope with values for variables, by bare name. Defined ones follow from them."""
        bound = copy(self)
        bound._solution, bound._variables = {}, dict(values)
        return bound

    def with_solution(self, solution: Assignments) -> ModelScope:
        bound = self.with_variables({})
        bound._solution = solution
        return bound

    def evaluate(self, node: nodes.Expression, local: Mapping[str, Value] | None = None) -> Value:
        """The value of an expression, given those of any local names in it."""
        with _shallow():
            value: Value = Evaluator(self).value(node, dict(local or {}))
        return value

    def holds(self, node: nodes.Expression, local: Mapping[str, Value] | None = None) -> bool:
        """Whether a Boolean expression is true. What is undefined is false, as in MiniZinc."""
        with _shallow():
            return Evaluator(self).truth(node, dict(local or {}))

    def declared(self, node: nodes.Let, local: Mapping[str, Value]) -> dict[str, Value]:
        """The local names in the body of a `let`."""
        with _shallow():
            return Evaluator(self).declare(node.items, dict(local))

    def bindings(
        self, generators: Iterable[nodes.Generator], local: Mapping[str, Value] | None = None
    ) -> Iterator[dict[str, Value]]:
        """The local names in each turn of a comprehension's generators."""
        with _shallow():
            yield from map(dict, Evaluator(self).bindings(tuple(generators), dict(local or {})))

    def value(self, name: str) -> Value:
        """The value of a parameter, variable, enum or member."""
        if name in self._parameters:
            return self._parameters[name]
        if name in self._variables:
            return self._variables[name]
        declaration = self.model.declarations.get(name)
        if declaration is None:
            return self._member(name)
        with self._working_on(declaration, "value"):
            value = self._compute(declaration)
        (self._variables if declaration.is_variable else self._parameters)[name] = value
        return value

    def type_of(self, name: str) -> ValueType:
        if name not in self._types:
            declaration = self.model.declarations[name]
            with self._working_on(declaration, "type"):
                self._types[name] = self._resolve(declaration)
        return self._types[name]

    def enum_constructed_by(self, name: str) -> EnumType | None:
        members = self.value(self._enum_of[name]) if name in self._enum_of else None
        return members.enum if isinstance(members, IntSet) else None

    def values_of(self, texts: Iterable[str]) -> list[Value]:
        """The values of expressions over parameters. MiniZinc finds those that we cannot."""
        wanted, found = list(texts), {}
        for text in wanted:
            try:
                found[text] = self.evaluate(parse_expression(text, str(self.model.source.path)))
            except Stop:
                continue
        left = [text for text in wanted if text not in found]
        found.update(zip(left, ask(self, left), strict=True))
        return [found[text] for text in wanted]

    def require_data(self) -> None:
        """Raise Missing unless every parameter has a value."""
        if names := self.unassigned():
            raise self._missing(self.model.declarations[names[0]], names[1:])

    def unassigned(self) -> list[str]:
        declarations = self.model.declarations.items()
        return [name for name, one in declarations if one.needs_data and name not in self.data]

    def is_known(self, name: str) -> bool:
        """Whether a parameter has been worked out already."""
        return name in self._parameters

    def read(self, name: str, given: Given) -> Value:
        """What `given` means as the value of `name`, held to its declaration."""
        declaration = self.model.declarations[name]
        rank = len(declaration.indices)
        try:
            if declaration.is_enum:
                return define_enum(name, given, partial(self._settle, given)).members
            declared = self.type_of(name)
            if isinstance(given, Plain):
                value = PlainReader(given.numbered).read(given.value, declared, name)
            else:
                steps = MAX_STEPS if declaration.is_variable else _STEPS_FOR_A_PARAMETER
                with _shallow():
                    value = Evaluator(self, steps).value(given.expression, {})
            is_data = given is not declaration.definition
            return Conformer(is_data, not given.has_indices).conform(value, declared, name)
        except Unsupported:
            raise
        except OutOfDomain as error:
            located = given.fault(error, rank)
            raise DomainError(located.message, located.place, located.excerpt) from None
        except Mismatch as error:
            if given is declaration.definition and not declaration.is_enum:
                raise Doubtful(given.fault(error, rank)) from None
            raise given.fault(error, rank) from None
        except Stop as error:
            if declaration.is_variable and given is declaration.definition:
                raise Unsupported(error.message) from None
            raise given.fault(error, rank) from None

    def _given(self, declaration: Declaration) -> Given | None:
        if declaration.is_variable:
            return self._solution.get(declaration.name) or declaration.definition
        return declaration.definition or self.data.get(declaration.name)

    def _compute(self, declaration: Declaration) -> Value:
        name, given = declaration.name, self._given(declaration)
        if given is None:
            if declaration.is_variable:
                raise Unbound(f"the variable `{name}` has no value")
            if declaration.needs_data:
                raise self._missing(declaration)
            return None
        try:
            if name not in self._answers:
                return self.read(name, given)
        except Unsupported as stop:
            stop.offset = None
            if declaration.is_variable or declaration.element.base == "ann":
                raise
            if isinstance(stop, Doubtful):
                try:
                    return self._referred(declaration, given)
                except ArnoldError:
                    raise stop.error from None
        return self._referred(declaration, given)

    def _referred(self, declaration: Declaration, given: Given) -> Value:
        name = declaration.name
        try:
            if name not in self._answers:
                self._answers.update(ask_for(self, declaration))
            value = answered(self, declaration, self._answers.pop(name))
            return Conformer().conform(value, self.type_of(name), name)
        except TooSlowError as error:
            raise given.error(f"{error.message}; it was asked for `{name}`") from None
        except Stop as error:
            raise given.error(error.message) from None

    def _member(self, name: str) -> Value:
        enum = self.enum_constructed_by(name)
        if enum and name in enum.by_name:
            self._parameters[name] = enum.by_name[name]
            return enum.by_name[name]
        if is_reserved(name) or name in self.model.functions:
            raise Unsupported(f"`{name}` is an annotation, or belongs to MiniZinc's library")
        for other in self.unassigned():
            if self.model.declarations[other].is_enum:
                raise self._missing(self.model.declarations[other])
        known = [*self.model.declarations, *self._enum_of]
        raise Invalid(f"`{name}` is not declared{suggestion(name, known)}")

    def _resolve(self, declaration: Declaration) -> ValueType:
        try:
            try:
                with _shallow():
                    declared = resolve(Evaluator(self), declaration.type, {})
            except Unsupported:
                declared = resolve(Evaluator(self), self._settled(declaration), {})
        except TooSlowError as error:
            raise declaration.error(error.message) from None
        except Stop as error:
            offset = declaration.item.start if error.offset is None else error.offset
            raise declaration.document.error(error.message, offset) from None
        return replace(declared, is_variable=declaration.is_variable)

    def _settled(self, declaration: Declaration) -> nodes.Type:
        """Its type, with the sets in it written out."""

        def settled(part: nodes.Type) -> nodes.Type:
            if not (isinstance(part, nodes.BasicType) and isinstance(part.base, nodes.Expression)):
                return part
            [value] = self.values_of([declaration.document.source(part.base)])
            return replace(part, base=parse_expression(spell(value), declaration.document.file))

        element = settled(declaration.element)
        indices = tuple(map(settled, declaration.indices))
        return nodes.ArrayType(indices, element) if indices else element

    def _settle(self, given: Given, node: nodes.Expression) -> Value:
        try:
            return self.evaluate(node)
        except Unsupported as stop:
            if isinstance(given, Plain):
                raise Invalid(stop.message) from None
        try:
            return ask(self, [given.document.source(node)])[0]
        except TooSlowError as error:
            raise given.error(error.message, node.start) from None

    def _missing(self, declaration: Declaration, others: Iterable[str] = ()) -> Missing:
        also = ", ".join(f"`{name}`" for name in others)
        message = f"the parameter `{declaration.name}` has no value"
        message += f" (nor has {also})" if also else ""
        located = declaration.error(f"{message}: assign it in a data file or with -D")
        missing = Missing(located.message, located.place, located.excerpt)
        missing.name = declaration.name
        return missing

    @contextmanager
    def _working_on(self, declaration: Declaration, what: str) -> Iterator[None]:
        task = f"{what} {declaration.name}"
        if task in self._pending:
            raise declaration.error(f"`{declaration.name}` is defined in terms of itself")
        self._pending.append(task)
        try:
            yield
        finally:
            self._pending.pop()


@contextmanager
def _shallow() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise Unsupported("it recurses too deeply") from None
