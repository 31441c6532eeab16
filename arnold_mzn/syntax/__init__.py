"""MiniZinc text to a tree with spans, and back."""
