"""The folder that `serve` works in: its history, its rules and their evidence."""
