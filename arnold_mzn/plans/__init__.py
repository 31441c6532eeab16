"""Using a model: new and repaired solutions, checks and conflicts."""
