"""What a model's declarations mean: types, values, and the interpreter."""
