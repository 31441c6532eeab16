"""Random walks from the examples of one instance, inside the rules chosen so far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.contrast.definitions import Definition, definition_in
from arnold_mzn.learn.contrast.moves import Edit, Move, effective, moves_of
from arnold_mzn.learn.contrast.space import State, shaped, variables_in
from arnold_mzn.problem.instances import Array, Instance, Problem
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.premises import Premises

NEAR, WIDE, FAR = -3, -2, -1
"""Strata: one move of a few cells, one move of a block, and a longer walk. A walk that ignored
one of the rules has that rule's position instead, and each round of a solver's draws has a number
below `NEAR`."""

_INVALID, _ALLOWED = -2, -1
_FEW_EDITS = 4

_ROUNDS = 4
_STEPS = 16
_FEW_CELLS = 40
_TRIES = 6
_WITNESSES = 0.1
_IGNORE_DEFINITION = 0.2


class _Part(NamedTuple):
    state: State
    origins: Array
    strata: Array | int
    weights: Array | float


@dataclass(frozen=True, eq=False)
class Pool:
    """Assignments of one instance. Some break one of the rules, to show what that rule does."""

    walker: Walker
    scope: Scope
    origins: Array
    """The example that each began at."""
    strata: Array
    weights: Array
    """How many proposals each stands for."""
    changes: Array
    """(variables, assignments): the share of the variable that was drawn anew, in effect."""

    def refusals(self, candidate: Candidate) -> Array:
        return self.walker.refusals(candidate, self.scope, self.origins)

    def lone_movers(self) -> Array:
        """For each, the number of the one variable that a small move changed, or else -1. Those
        that their declarations define do not count."""
        moved = (self.changes > 0) & [[not v.is_defined] for v in self.walker.variables]
        return np.where((moved.sum(axis=0) == 1) & (self.strata == NEAR), moved.argmax(axis=0), -1)

    def without_repeats(self, columns: Array) -> list[int]:
        """The positions of those of the columns that differ from each other."""
        tables = [
            values[..., columns].reshape(-1, len(columns)) for values in self.scope.batch.values()
        ]
        plans = np.ascontiguousarray(np.concatenate(tables).T)
        return list({plan.tobytes(): k for k, plan in enumerate(plans)}.values())

    def only(self, columns: Array) -> Pool:
        picked = (a[..., columns] for a in (self.origins, self.strata, self.weights, self.changes))
        return Pool(self.walker, self.scope.columns(columns), *picked)


class Walker:
    def __init__(
        self,
        problem: Problem,
        instance: Instance,
        likely: Sequence[Definition],
        cutoff: Cutoff = NEVER,
    ) -> None:
        """`likely` are definitions that hold in the examples, whether chosen or not."""
        self.instance = instance
        self.variables = variables_in(problem, [instance])
        self.cells = sum(variable.size for variable in self.variables)
        self.premises = Premises(problem.source, instance, problem.variables, cutoff=cutoff)
        self.start: State = {variable.name: variable.seen for variable in self.variables}
        self.examples = Scope(instance, shaped(self.start, self.variables))
        self.origins = np.flatnonzero(self.premises.accepts(self.examples.batch))
        if not len(self.origins):
            self.origins = np.arange(self.examples.size)
        self.likely = likely
        self._unrest = np.array([max(v.size, 1) * v.unrest for v in self.variables])
        self._baselines: dict[Rule, Array] = {}
        self._reaches: dict[Rule, list[float]] = {}
        self.draws: list[State] = []
        """A solver's solutions of the model, as it was in each round."""

    def reach(self, rule: Rule) -> list[float]:
        """How many cells of each variable one cell of the rule depends on."""
        if rule not in self._reaches:
            reach = rule.reach(self.examples)
            self._reaches[rule] = [min(reach.get(v.name, 0), v.size) for v in self.variables]
        return self._reaches[rule]

    def refusals(self, candidate: Candidate, scope: Scope, origins: Array) -> Array:
        """A rule that an example breaks refuses only what breaks it in more cells."""
        rule = candidate.rule
        if not candidate.broken_cells:
            return rule.refuses(scope)
        if rule not in self._baselines:
            self._baselines[rule] = rule.breaks(self.examples.on(self.examples.batch))
        return np.asarray(rule.breaks(scope) > self._baselines[rule][origins])

    def draw(
        self, rules: Sequence[Candidate], size: int, rng: np.random.Generator, effort: int = 1
    ) -> Pool:
        """About `size` assignments, and the solver's. With no effort there are no longer walks."""
        walk = _Walk(self, rules, rng)
        parts = walk.near(size * max(effort, 1) * 3 // 5) if walk.moves else []
        if walk.moves and effort:
            parts += walk.far(size // 3, _STEPS * min(effort, 2))
        for number, drawn in enumerate(self.draws, 1):
            origins = np.resize(self.origins, next(iter(drawn.values())).shape[-1])
            parts.append(_Part(drawn, origins, NEAR - number, 1.0))
        parts.append(_Part(_take(self.start, self.origins[:1]), self.origins[:1], FAR, 0.0))
        return self._pool(parts)

    def _pool(self, parts: Sequence[_Part]) -> Pool:
        state = {
            name: np.concatenate([p.state[name] for p in parts], axis=1) for name in self.start
        }
        origins = np.concatenate([part.origins for part in parts])
        changed = [(state[v.name] != v.seen[:, origins]).sum(axis=0) for v in self.variables]
        return Pool(
            self,
            self.examples.on(shaped(state, self.variables)),
            origins,
            np.concatenate([np.broadcast_to(p.strata, p.origins.shape) for p in parts]),
            np.concatenate([np.broadcast_to(p.weights, p.origins.shape) for p in parts]),
            np.array(changed) / self._unrest[:, None],
        )


def _take(state: State, columns: Array) -> State:
    return {name: values.take(columns, axis=1) for name, values in state.items()}


class _Walk:
    def __init__(
        self, walker: Walker, rules: Sequence[Candidate], rng: np.random.Generator
    ) -> None:
        self._walker, self._rules, self._rng = walker, rules, rng
        self._by_name = {variable.name: variable for variable in walker.variables}
        self._definitions: list[tuple[int, Definition]] = []
        given = {variable.name for variable in walker.variables if variable.is_defined}
        chosen = [(k, definition_in(one.rule)) for k, one in enumerate(rules)]
        for position, definition in chosen:
            if definition and definition.subject.tensor.name not in given:
                self._definitions.append((position, definition))
                given |= {definition.subject.tensor.name} if definition.is_whole else set()
        self._definitions += [
            (NEAR, d) for d in walker.likely if d.subject.tensor.name not in given
        ]
        free = [v for v in walker.variables if v.size and v.high > v.low and not v.is_defined]
        self.moves: list[Move] = []
        shares = []
        for variable in free:
            own = list(moves_of(variable, walker.variables))
            # Moves of a variable that a rule gives are undone, unless that rule is ignored.
            weight = variable.size**0.35 * (0.1 if variable.name in given else 1)
            self.moves += own
            shares += [weight * move.share / sum(m.share for m in own) for move in own]
        self._shares = np.array(shares) / (sum(shares) or 1)

    def near(self, size: int) -> list[_Part]:
        """Single moves from the examples: those that the rules allow, and some that they do not."""
        batches, wanted, allowed = [], size, 0
        for _ in range(_ROUNDS):
            state, origins, kinds, strata = self._from_examples(wanted)
            if not len(origins):
                break
            ignored = self._rng.integers(max(len(self._rules), 1), size=len(origins))
            ignored = np.where(self._rng.random(len(origins)) < _IGNORE_DEFINITION, ignored, FAR)
            before = _take(self._walker.start, origins)
            refused, valid = self._judge(state, before, origins, ignored)
            valid &= np.any([(state[name] != before[name]).any(axis=0) for name in state], axis=0)
            broken = refused.sum(axis=0)
            groups = np.where(
                broken == 1, refused.argmax(axis=0) if len(refused) else 0, len(refused)
            )
            groups = np.where(valid, np.where(broken == 0, _ALLOWED, groups), _INVALID)
            batches.append((state, origins, strata, groups))
            self._adapt(kinds, groups == _ALLOWED)
            allowed += int((groups == _ALLOWED).sum())
            if allowed >= 0.7 * size:
                break
            wanted = min(
                3 * size, int((size - allowed) * len(origins) / max((groups == _ALLOWED).sum(), 1))
            )
        return self._thin(batches, size)

    def _thin(self, batches: list[tuple[State, Array, Array, Array]], size: int) -> list[_Part]:
        """Keep a fair sample of each group: allowed, refused by one given rule, or by several."""
        if not batches:
            return []
        totals = np.bincount(
            np.concatenate([groups for *_, groups in batches]) - _INVALID, minlength=2
        )
        quotas = np.full(
            len(totals), max(_WITNESSES * size * min(1, 8 / max(len(self._rules), 1)), 8)
        )
        quotas[:2] = 0, size
        rates = np.minimum(quotas / np.maximum(totals, 1), 1)
        parts = []
        for state, origins, strata, groups in batches:
            kept = np.flatnonzero(self._rng.random(len(groups)) < rates[groups - _INVALID])
            parts.append(
                _Part(
                    _take(state, kept),
                    origins[kept],
                    strata[kept],
                    1 / rates[groups[kept] - _INVALID],
                )
            )
        return parts

    def far(self, size: int, steps: int) -> list[_Part]:
        """The ends of longer walks. Half of them ignore one rule each, and so can pass through to
        allowed assignments that no allowed moves lead to: the last such one is kept too."""
        origins = self._rng.choice(self._walker.origins, size)
        ignored = np.full(size, FAR)
        if self._rules:
            ignored[size // 2 :] = np.arange(size - size // 2) % len(self._rules)
        state = _take(self._walker.start, origins)
        lawful = _take(self._walker.start, origins)
        strayed, returned = np.zeros((2, size), dtype=np.bool_)
        columns = np.tile(np.arange(size), _TRIES if self._walker.cells > _FEW_CELLS else 3)
        for kind in self._rng.choice(len(self.moves), steps, p=self._shares):
            edits = self.moves[kind].propose(state, columns, self._rng)
            useful = np.flatnonzero(effective(state, columns, edits))
            if self._walker.cells > _FEW_CELLS:  # otherwise several tries cost no more than one
                useful = useful[np.unique(columns[useful], return_index=True)[1]]
            moved = columns[useful]
            if len(moved):
                proposed = _apply(state, moved, edits, useful)
                refused, valid = self._judge(
                    proposed, _take(state, moved), origins[moved], ignored[moved]
                )
                others = np.arange(len(refused))[:, None] != ignored[moved]
                accepted = np.flatnonzero(valid & ~(refused & others).any(axis=0))
                accepted = accepted[np.unique(moved[accepted], return_index=True)[1]]
                obeys = ~refused[:, accepted].any(axis=0)
                back = accepted[obeys & strayed[moved[accepted]]]
                strayed[moved[accepted[~obeys]]] = returned[moved[back]] = True
                for name, values in proposed.items():
                    state[name][:, moved[accepted]] = values[:, accepted]
                    lawful[name][:, moved[back]] = values[:, back]
        through = np.flatnonzero(returned)
        return [
            _Part(state, origins, ignored, 1.0),
            _Part(_take(lawful, through), origins[through], FAR, 1.0),
        ]

    def _from_examples(self, count: int) -> tuple[State, Array, Array, Array]:
        start, states, origins, kinds, strata = self._walker.start, [], [], [], []
        for kind, wanted in enumerate(self._rng.multinomial(count, self._shares)):
            if wanted:
                columns = self._rng.choice(self._walker.origins, _TRIES * wanted)
                edits = self.moves[kind].propose(start, columns, self._rng)
                useful = np.flatnonzero(effective(start, columns, edits))[:wanted]
                states.append(_apply(start, columns[useful], edits, useful))
                origins.append(columns[useful])
                kinds.append(np.full(len(useful), kind))
                strata.append(
                    np.full(len(useful), NEAR if len(edits[0].cells) <= _FEW_EDITS else WIDE)
                )
        state = {name: np.concatenate([s[name] for s in states], axis=1) for name in start}
        return state, np.concatenate(origins), np.concatenate(kinds), np.concatenate(strata)

    def _adapt(self, kinds: Array, allowed: Array) -> None:
        """Try less often the moves that the rules never allow."""
        tried = np.bincount(kinds, minlength=len(self.moves))
        rates = (np.bincount(kinds, allowed, len(self.moves)) + 0.1) / (tried + 1)
        self._shares = self._shares * np.clip(rates / (rates @ self._shares), 0.5, 1)
        self._shares /= self._shares.sum()

    def _judge(
        self, state: State, before: State, origins: Array, ignored: Array
    ) -> tuple[Array, Array]:
        """Carry defined variables along. Then: which rule refuses which column, and which columns
        the domains and the expert allow."""
        walker = self._walker
        scope = walker.examples.on(shaped(state, walker.variables))
        valid = np.ones(len(origins), dtype=np.bool_)
        supposed = self._rng.random(len(origins)) < 0.7
        for _ in range(min(len(self._definitions), 2)):  # one may depend on a later one
            valid[:] = True
            for position, definition in self._definitions:
                columns = supposed if position == NEAR else ignored != position
                name = definition.subject.tensor.name
                valid &= definition.enforce(scope, self._by_name[name], columns, before[name])
        if any(variable.is_defined for variable in walker.variables):
            completed = walker.premises.complete(scope.batch)
            for variable in (v for v in walker.variables if v.is_defined):
                values = np.asarray(completed[variable.name]).reshape(variable.size, len(origins))
                valid &= variable.allows(values).all(axis=0)
                np.copyto(state[variable.name], values, casting="unsafe")
            scope.forget()
        refused = [walker.refusals(one, scope, origins) for one in self._rules]
        valid &= walker.premises.accepts(scope.batch)
        return np.array(refused, dtype=np.bool_).reshape(len(refused), len(origins)), valid


def _apply(state: State, columns: Array, edits: list[Edit], chosen: Array) -> State:
    """Those columns of the state, each changed by the chosen proposal for it."""
    result = _take(state, columns)
    for variable, cells, values in edits:
        result[variable.name][cells[:, chosen], np.arange(len(chosen))] = values[:, chosen]
    return result
