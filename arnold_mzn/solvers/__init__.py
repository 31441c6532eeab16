"""MiniZinc, its solvers and CP-SAT: model text in, arrays out."""
