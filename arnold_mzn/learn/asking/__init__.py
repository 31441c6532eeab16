"""What the user knows beyond the examples: honouring it, and asking for more."""
