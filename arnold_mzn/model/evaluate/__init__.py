"""Evaluating MiniZinc expressions. `model.scope.Scope.evaluate` is the way in."""
