"""One request and one result for each command."""
