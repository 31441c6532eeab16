"""Driving the MiniZinc program: staging files, compiling and flattening."""
