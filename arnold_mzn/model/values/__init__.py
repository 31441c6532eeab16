"""MiniZinc's values: their kinds, their spellings, and their numpy arrays."""
