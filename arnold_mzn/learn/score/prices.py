"""The length of an expression: minus log2 of the probabilities of its productions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.score.productions import (
    RELATIONS,
    core,
    digits,
    is_filtered,
    number_bits,
    number_kind,
    production,
    truth_bits,
    truth_kind,
)
from arnold_mzn.learn.score.worth import choice
from arnold_mzn.problem.tensors import IndexSet, Tensor, is_named
from arnold_mzn.rules.arithmetic import (
    Distance,
    Linear,
    Product,
    Quotient,
    Remainder,
    linear,
    terms_of,
)
from arnold_mzn.rules.leaves import (
    ONE,
    ZERO,
    Extreme,
    Label,
    Learned,
    Number,
    Read,
    Real,
    tensors_of,
)
from arnold_mzn.rules.logic import Compare, Either, Not, Where, alternatives, unguarded
from arnold_mzn.rules.node import Index, Node, unique
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.cycle import Wrapped
from arnold_mzn.rules.views.fold import Fold, Quantified, Sum
from arnold_mzn.rules.views.interval import PeakUse
from arnold_mzn.rules.views.label import Among, Member
from arnold_mzn.rules.views.lookup import At
from arnold_mzn.rules.views.offset import Carried, Room
from arnold_mzn.rules.views.table import Table
from arnold_mzn.rules.views.window import Isolated, Lasts, Stretch, Window

ORDER_BITS = 3.0
"""For taking an axis to be in order. Only the first rule that does so pays."""
_ANOTHER = 3.0
"""Most products and clauses end after two parts, and few rules range over a set twice."""
_MISFIT = 3.0
"""For using a value against its declared type, as when the number of a room is added to a cost."""


def is_single_datum(node: Node) -> bool:
    """One numbered cell of a table is mostly a fitted number in disguise."""
    if not isinstance(node, At) or node.is_variable or node.indices:
        return False
    return not all(isinstance(to, Label) and to.spelling != str(to.value) for _, to in node.places)


class Pricer:
    def __init__(self, examples: Examples) -> None:
        self._examples = examples
        self._known: dict[Node, float] = {}
        names = examples.member_names.constants
        tensors = [tensor for tensor in examples.problem.tensors if tensor.name not in names]
        shapes = Counter(map(_shape, tensors))
        roles = Counter(is_variable for is_variable, _ in shapes)
        # Types rule out about half the choice among shapes, and none of that within one.
        self._choices = {
            tensor: choice(shapes[_shape(tensor)]) + math.log2(roles[tensor.is_variable]) / 2
            for tensor in tensors
        }

    def bits(self, node: Node) -> float:
        """Of a rule; of any other node, as one side of a comparison or one part of a clause."""
        if isinstance(node, Rule):
            return self._inside(node)
        return self._inside(node) + (
            truth_bits("clause", node) if node.is_boolean else number_bits("side", node)
        )

    def _inside(self, node: Node) -> float:
        """Of all that is below the production which puts the node in its place."""
        if (bits := self._known.get(node)) is None:
            bits = self._known[node] = self._work_out(node)
        return bits

    def _work_out(self, node: Node) -> float:
        match node:
            case Rule():
                return self._statement(node) + self._generators(node)
            case Read(tensor):
                return self._choices.get(tensor, 0.0)
            case Label() | Index() | Extreme():
                return 0.0
            case Number(value) | Real(value):
                return digits(value)
            case Compare(left, op, right):
                return self._sides(left, op, right)
            case Among(body, labels):
                return self._operands("side", [body]) + len(labels) * self._label_choice(body) - 1
            case Member(body):
                return self._operands("side", [body]) + 1
            case Either():
                parts = alternatives(node)
                # Beside other parts, that two flags agree is a roundabout way to speak of one.
                tests = (core(part) for part in parts)
                agree = sum(
                    isinstance(t, Compare) and t.right.is_variable and t.right.limits == (0, 1)
                    for t in tests
                )
                return self._operands("clause", parts) + _ANOTHER * (len(parts) - 2 + 3 * agree)
            case Where(body, condition):
                return self._inside(body) + self._guard(condition)
            case Not(body):
                return self._inside(body)
            case At(body, places):
                subscripts = sum(self._subscript(*place) for place in places)
                return self._inside(body) + subscripts + 2 * _MISFIT * is_single_datum(node)
            case Carried(body, _, opening):
                step = production("subscript", "step")
                return self._inside(body) + step + self._inside(opening) + 1
            case Linear(terms):
                scales = sum(digits(abs(c)) for c, _ in terms if abs(c) != 1)
                return scales + self._operands("term", [t for _, t in terms]) + len(terms) - 2
            case Product(factors):
                place = "clause" if node.is_boolean and not is_filtered(node) else "factor"
                return self._operands(place, factors) + _ANOTHER * (len(factors) - 2) - 1
            case Distance(first, second):
                return self._operands("term", [first, second]) - 1
            case Quotient(first, second) | Remainder(first, second):
                return self._operands("factor", [first, second]) - 1
            case Isolated(body, _, Number(steps)):
                return self._inside(body) + choice(steps) + 1
            case Stretch(body, _, steps):
                inner = self._operands("clause" if isinstance(node, Lasts) else "body", [body])
                length = self._inside(terms_of(steps)[0][1])
                return inner + length + choice(len(body.indices)) + 1
            case Fold(body, over):
                inner = self._operands("clause" if type(node) is Quantified else "body", [body])
                exempt = getattr(node, "exempt", None)
                extra = self._sides(body, "=", exempt) - self._inside(body) if exempt else 0
                is_sum_of_names = type(node) is Sum and self._is_name(body)
                return (
                    inner + extra + choice(len({*body.indices, *over})) + _MISFIT * is_sum_of_names
                )
            case PeakUse(start, duration, need):
                # A task may as well be given by its end as by its duration.
                given = linear(term for term in terms_of(duration) if term != (-1, start))
                return self._operands("factor", [n for n in (start, given, need) if n != ONE])
            case Table(entries=entries):
                return sum(choice(3) for entry in entries if isinstance(entry, Number)) + len(
                    entries
                )
        return sum(self._inside(child) + 1 for child in node.children)

    def _generators(self, rule: Rule) -> float:
        """Beyond those that the variables call for, which are free."""
        sides = unguarded(rule.left), unguarded(rule.right)
        terms = [term for side in sides for _, term in terms_of(side) if term.is_variable]
        ranged = {index for part in (sides[1], *terms) for index in part.indices}
        bits = 2 * _MISFIT * len(ranged.difference(*map(_own_indices, terms)))
        reads = (part for part in rule.parts if isinstance(part, Read))
        paired = {
            axis for read in reads for axis, n in Counter(read.tensor.array_axes).items() if n > 1
        }
        bits += _ANOTHER * sum(index.copy > 0 and index.set not in paired for index in rule.indices)
        # A step from a member with a name is a roundabout way to name another.
        named = (part for part in rule.parts if isinstance(part, At))
        pinned = {i.set for part in named for i, to in part.places if isinstance(to, Label)}
        axes = ordered_axes(rule)
        is_roundabout = not rule.indices and not pinned.isdisjoint(axes)
        # So is ranging over the two ends of a link while naming one of them.
        ranging = (index for index in rule.indices if index.set in pinned)
        is_roundabout |= any(max(self._examples.sizes(index)) == 2 for index in ranging)
        return bits + ORDER_BITS * len(axes) + 2 * _MISFIT * is_roundabout

    def _operands(self, place: str, operands: Sequence[Node]) -> float:
        """What an earlier operand has, be it a term or a position, takes one bit to say again."""
        total, seen = 0.0, set[object]()
        for operand in operands:
            kind = truth_bits(place, operand) if place == "clause" else number_bits(place, operand)
            total += min(kind, 1.0) if core(operand) in seen else kind
            total += _MISFIT * (place in ("term", "factor") and self._is_name(operand))
            total += _MISFIT * (2 * is_single_datum(operand) + _skips_totals(operand))
            while isinstance(operand, At | Where | Not):
                for position in operand.places if isinstance(operand, At) else ():
                    near = terms_of(position[1])[0] if terms_of(position[1])[0][0] > 1 else position
                    table = position[0], core(position[1])
                    again = 1 if position in seen else 2 if {near, table} & seen else math.inf
                    total += min(self._subscript(*position), again)
                    seen |= {position, near, table}
                if isinstance(operand, Where) and operand.condition not in seen:
                    total += self._guard(operand.condition)
                    seen.add(operand.condition)
                operand = operand.body
            key = operand.tensor if isinstance(operand, Read) else operand
            total += min(self._inside(operand), 1 if key in seen else math.inf)
            seen.add(key)
        return total

    def _statement(self, rule: Rule) -> float:
        left, right = unguarded(rule.left), rule.right
        guards = self._inside(rule.left) - self._inside(left)
        if left.is_boolean and right == ONE:
            # Any order of the parts of a clause says the same.
            orders = math.log2(len(alternatives(left)))
            return production("statement", truth_kind(left)) + self._inside(rule.left) - orders
        if isinstance(left, PeakUse):
            bound = self._operands("term", [right]) if right != ONE else 0
            return production("statement", "resource") + self._inside(rule.left) + bound
        if isinstance(left, Window) and left.steps == right:
            # A run is of a flag, and never as short as most numbers in models.
            length = choice(right.value - 1) if isinstance(right, Learned) else self._inside(right)
            return production("statement", "sequence") + guards + self._inside(left.body) + length
        if left.limits == right.limits == (0, 1) and not isinstance(right, Number):
            sides = self._operands("clause", [rule.left, right])
            return production("statement", "same truth" if rule.op == "=" else "either") + sides - 1
        *others, last = terms_of(left)
        if rule.op == "<=" and last == (1, ONE) and len(others) == 1 and right.is_variable:
            sides = self._sides(linear(others), "<", right)
            return production("statement", "strict") + guards + sides
        spared = 1.0 if rule.op in ("=", "!=") else 0.0
        sides = self._sides(left, rule.op, right)
        return production("statement", RELATIONS[rule.op]) + guards + sides - spared

    def _sides(self, left: Node, op: str, right: Node) -> float:
        if right in (ZERO, ONE) and left.limits == (0, 1) and isinstance(core(left), Read):
            return self._inside(left) + 1
        if isinstance(right, Label):
            domain = self._domain(left)
            # A number other than 0 stands for a kind of thing only where an axis has it.
            is_amount = bool(domain and not domain.enum and domain not in self._examples.axes)
            label = (
                digits(right.value) + _MISFIT * bool(right.value)
                if is_amount
                else self._label_choice(left)
            )
            return self._operands("side", [left]) + label
        if isinstance(right, Index) and (isinstance(left, Index) or self._domain(left)):
            return 1.0 if isinstance(left, Index) else self._operands("side", [left]) + 1
        is_mixed = self._domain(left) != self._domain(right) and not isinstance(right, Number)
        is_misfit = is_mixed and (op == "!=" or self._is_name(left) or self._is_name(right))
        is_misfit |= left.is_boolean != right.is_boolean and not isinstance(right, Number)
        # A size bounds a count. That it fits a single amount is mostly an accident.
        is_misfit |= isinstance(core(left), Read) and left.is_variable and self._is_size(right)
        # A total that the model defines is there to be optimised or bounded, not to bound cells.
        is_misfit |= right.is_variable and (_is_total(left) or _is_total(right))
        # Most comparisons of a variable with itself are of one term at two places.
        ours, theirs = (
            {core(t) for _, t in terms_of(unguarded(s)) if t.is_variable} for s in (left, right)
        )
        tensors = [
            {name for term in side for name in tensors_of(term, variable=True)}
            for side in (ours, theirs)
        ]
        is_roundabout = (
            op != "=" and bool(tensors[0] & tensors[1]) and _kinds(ours) != _kinds(theirs)
        )
        return self._operands("side", [left, right]) + _MISFIT * (is_misfit + 2 * is_roundabout)

    def _is_size(self, node: Node) -> bool:
        axes = self._examples.axes
        return isinstance(node, Read) and any(node.tensor.name in one.sized_by for one in axes)

    def _domain(self, node: Node) -> IndexSet | None:
        node = core(node)
        return node.tensor.values if isinstance(node, Read) else getattr(node, "set", None)

    def _is_name(self, node: Node) -> bool:
        """Whether its values are the members of a named axis, which mostly are no quantities."""
        domain = None if node.is_boolean or isinstance(node, Index) else self._domain(node)
        return domain is not None and is_named(domain) and domain in self._examples.axes

    def _label_choice(self, node: Node) -> float:
        domain = self._domain(node)
        size = max(self._examples.sizes(Index(domain))) if domain else 1
        return choice(size)

    def _subscript(self, index: Index, position: Node) -> float:
        """Beyond that of a plain index, which the types dictate."""
        guards = (
            self._inside(position) - self._inside(unguarded(position)) if position.conditions else 0
        )
        position = unguarded(position)
        if isinstance(position, Index):
            is_tied = index.set.enum or position.set.sized_by & index.set.sized_by
            return 0.0 if position.set == index.set else 1.0 if is_tied else 2 * _MISFIT
        if not position.indices and not position.is_variable:
            # The ends of an axis are its likeliest members, and keep their meaning at another size.
            options = 2 if isinstance(position, Extreme) else max(self._examples.sizes(index))
            # Where the members change from one instance to the next, none is likely to be named.
            is_stray = (
                options > 2 and index.count is None and not self._examples.is_fixed(index.set)
            )
            # A member was given a name of its own in order to stand in such a place.
            kind = "index" if index.set in self._examples.member_names.spellings else "number"
            extra = choice(options) + 2 * _MISFIT * is_stray
        elif isinstance(position, Wrapped):
            # A window that goes round pays for its width, like one that does not.
            widths = [index.count for index in position.steps.indices if index.count]
            kind, extra = "remainder", sum(map(self._inside, widths or [position.steps]))
        elif isinstance(position, Linear):
            (scale, _), *rest = position.terms
            is_step = scale == 1 and len(rest) == 1 and index in position.indices
            kind = "step" if is_step else "linear"
            extra = (
                self._inside(rest[0][1]) - digits(1)
                if is_step
                else choice(abs(scale) if rest else 2)
            )
            # Blocks of a width that nothing declares, in an axis of only one length, are a guess.
            is_guess = (
                any(i.count is not None for i in position.indices)
                and len(set(self._examples.sizes(index))) == 1
            )
            extra += 2 * _MISFIT * is_guess
            extra += production("term", "index") * (is_step and bool(rest[0][1].indices))
        else:
            kind = number_kind(position)
            domain = self._domain(position)
            misfits = (domain != index.set) + (domain is None and not position.is_variable)
            extra = self._inside(position) + _MISFIT * misfits
        return (
            production("subscript", kind)
            - production("subscript", "index")
            + max(extra, 0)
            + guards
        )

    def _guard(self, condition: Node) -> float:
        """Room for a step comes with the position that needs it."""
        if isinstance(condition, Room):
            return 0.0
        if isinstance(condition, Compare) and isinstance(condition.left, Index):
            return production("guard", truth_kind(condition)) + self._inside(condition.right)
        # It takes no bits to say that a guard tests a parameter: it can test little else.
        tested = condition.children[0] if isinstance(condition, Compare | Among) else None
        is_plain = isinstance(tested, Read) and not tested.is_variable and tested.limits != (0, 1)
        spared = production("side", "parameter") * is_plain
        return production("generators", "guarded") + 1 + self._inside(condition) - spared


def ordered_axes(rule: Rule) -> tuple[IndexSet, ...]:
    """The sets along which a rule steps."""
    found = []
    for part in rule.parts:
        if isinstance(part, Stretch | Carried | Wrapped):
            found.append(part.index.set)
        elif isinstance(part, At):
            found += [i.set for i, to in part.places if isinstance(to, Linear) and to.indices]
    return unique(found)


def _own_indices(term: Node) -> set[Index]:
    """Those of a variable term, but for any that only a weight of it has."""
    if isinstance(term, Product):
        return {i for factor in term.factors if factor.is_variable for i in _own_indices(factor)}
    if isinstance(term, At) and term.body.is_variable:
        places = dict(term.places)
        return {i for own in _own_indices(term.body) for i in places.get(own, own).indices}
    return set(term.indices)


def _skips_totals(node: Node) -> bool:
    """Whether it is the total of a line some way off. Few rules pass over the lines between."""
    node = unguarded(node)
    if not isinstance(node, At) or not isinstance(node.body, Fold):
        return False
    steps = (term for _, to in node.places if to.indices for _, term in terms_of(to))
    return any(isinstance(step, Number) and step != ONE for step in steps)


def _is_total(node: Node) -> bool:
    return isinstance(node, Read) and node.is_variable and node.tensor.defined and not node.indices


def _kinds(terms: set[Node]) -> set[object]:
    return {term.tensor if isinstance(term, Read) else term for term in terms}


def _shape(tensor: Tensor) -> tuple[bool, object]:
    return tensor.is_variable, (frozenset(Counter(tensor.array_axes).items()), tensor.is_enum)
