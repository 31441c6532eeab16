"""A plan in the making: its cells, pins and alternatives, kept in files between edits."""
