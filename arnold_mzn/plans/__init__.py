"""Using a model: new, varied and repaired solutions, checks, and conflicts."""
