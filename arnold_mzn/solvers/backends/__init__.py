"""The solvers of whole tasks, behind one protocol."""
