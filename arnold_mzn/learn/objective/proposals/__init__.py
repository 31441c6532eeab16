"""What the types of a model suggest: terms of an objective, and limits on them."""
