"""Counting how plans keep or break the rules of a roster."""
