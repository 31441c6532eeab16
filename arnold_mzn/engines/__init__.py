"""MiniZinc, Gecode and CP-SAT: model text in, arrays out."""
