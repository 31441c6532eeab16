"""What `init` makes of the rotas: their codes, their columns, and a view of what it read."""
