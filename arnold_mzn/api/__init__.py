"""The library: the same jobs as the commands, from files or from arrays."""
