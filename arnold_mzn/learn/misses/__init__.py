"""Near misses: assignments a few moves from the examples, which tell rules apart."""
