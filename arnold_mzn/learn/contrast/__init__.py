"""Contrast plans: near misses of the examples, and draws of the model so far."""
