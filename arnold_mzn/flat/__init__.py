"""Flat constraints: their representation, the FlatZinc reader, and evaluation in numpy."""
