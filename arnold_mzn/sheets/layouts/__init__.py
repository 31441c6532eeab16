"""Finding the tables in a grid, and their axes."""
