"""Tensors derived from the declared ones. Each computes itself and prints itself."""
