"""Complete MiniZinc models from example solutions."""
