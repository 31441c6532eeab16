"""How far the learned rules can be trusted, read off the examples and the last near misses."""
