"""Terms: what the productions make of the declarations, cheapest first."""
