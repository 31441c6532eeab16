"""A partial model for spreadsheets that have none."""
