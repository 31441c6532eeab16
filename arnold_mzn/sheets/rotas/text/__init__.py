"""What the cells of a rota say: words, hours, days and names."""
