"""Running the LALR tables over tokens, with no recursion."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

from arnold_mzn.syntax import builder, limits
from arnold_mzn.syntax.expected import explain
from arnold_mzn.syntax.lexer import Fault, Token
from arnold_mzn.syntax.nodes import SyntaxNode
from arnold_mzn.syntax.runtime import SHALLOW, allow_deep_trees, collector_paused
from arnold_mzn.syntax.tables import END, Tables, load_tables

_LONGEST_RULE = 8
_TOO_DEEP = f"nested deeper than the limit of {limits.MAX_NESTING}"
_tables = cache(load_tables)


@collector_paused()
def run(goal: str, tokens: Iterable[Token]) -> Any:
    """What the builder makes of the tokens, up to the first of kind `END`, as the rule `goal`."""
    tables = _tables()
    actions, rules = tables["actions"], tables["rules"]
    last_state = tables["last_states"][goal]
    states = [tables["first_states"][goal]]
    values: list[Any] = []
    starts: list[int] = []
    depths: list[int] = []
    previous = None
    end = 0
    for token in tokens:
        kind = token.kind
        while (action := actions[states[-1]].get(kind)) is not None and action < 0:
            symbol, length, method, parts = rules[~action]
            if length == 1 and not method:
                states[-1] = _climb(states[-2], symbol, kind)
                continue
            base = len(values) - length
            arguments = [values[base + part] if part >= 0 else None for part in parts]
            value = getattr(builder, method)(*arguments) if method else arguments[0]
            start = starts[base] if length else token.start
            depth = max(depths[base:]) if length else 0
            if method and isinstance(value, SyntaxNode):
                # The node is new, and nobody has seen it yet.
                object.__setattr__(value, "start", start)
                object.__setattr__(value, "end", end)
                depth += 1
                if depth == SHALLOW:
                    allow_deep_trees()
                elif depth > limits.MAX_NESTING:
                    raise Fault(_TOO_DEEP, start)
            values[base:], starts[base:], depths[base:] = (value,), (start,), (depth,)
            states[base + 1 :] = (actions[states[base]][symbol],)
        if action is None:
            if kind == END and states[-1] == last_state:
                return values[0]
            raise explain(token, previous, _acceptable(tables, states, last_state), values)
        if len(states) > _LONGEST_RULE * limits.MAX_NESTING:
            raise Fault(_TOO_DEEP, token.start)  # without waiting for the brackets to close
        states.append(action)
        values.append(token)
        starts.append(token.start)
        depths.append(0)
        previous, end = token, token.end
    raise AssertionError("the lexer always ends with END")


@cache
def _climb(state: int, symbol: str, kind: str) -> int:
    """The state after all rules that only rename `symbol`: an operand passes some fifteen."""
    tables = _tables()
    target = tables["actions"][state][symbol]
    action = tables["actions"][target].get(kind, 0)
    if action < 0:
        outer, length, method, _ = tables["rules"][~action]
        if length == 1 and not method:
            return _climb(state, outer, kind)
    return target


def _acceptable(tables: Tables, states: list[int], last_state: int) -> set[str]:
    """The kinds of token that could come next. A state alone lists too many: try each."""
    actions, rules = tables["actions"], tables["rules"]
    found = set()
    for kind in {END, *actions[states[-1]]}:
        trial = states.copy()
        while (action := actions[trial[-1]].get(kind)) is not None and action < 0:
            symbol, length, _, _ = rules[~action]
            del trial[len(trial) - length :]
            trial.append(actions[trial[-1]][symbol])
        if action is not None or (kind == END and trial[-1] == last_state):
            found.add(kind)
    return found
