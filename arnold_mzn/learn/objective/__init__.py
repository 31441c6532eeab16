"""Learning from best plans: the objective, and which regularities are rules."""
