"""MiniZinc and Gecode to compile and solve; CP-SAT to prove and draw."""
