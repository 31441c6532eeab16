"""OR-Tools in a process of its own, which may crash or be ended without harm."""
