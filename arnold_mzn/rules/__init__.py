"""The rule language: expressions that compute themselves and print as MiniZinc."""
