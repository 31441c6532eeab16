"""The rules of a roster, learned or the manager's own: as tables, sentences and MiniZinc."""
