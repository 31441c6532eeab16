"""Models, data, solutions and spreadsheets, to a problem and back."""
