"""Questions for CP-SAT about a flat model."""
