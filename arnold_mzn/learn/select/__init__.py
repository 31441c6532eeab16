"""Choosing the few rules that are worth most together."""
