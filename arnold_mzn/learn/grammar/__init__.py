"""Candidate rules: terms composed by type, placed in frames, and related to each other."""
