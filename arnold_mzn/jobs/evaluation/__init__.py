"""Scoring the learner on a complete model, by the paper's protocol."""
