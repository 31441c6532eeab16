"""The .dzn and JSON formats, and what solvers print."""
