"""MiniZinc, its solvers and OR-Tools: model text in, arrays out."""
