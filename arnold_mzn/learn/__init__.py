"""From examples to rules: search, select, prune, weigh the evidence."""
