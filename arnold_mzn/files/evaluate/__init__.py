"""Evaluating MiniZinc expressions. `files.scope.Scope.evaluate` is the way in."""
