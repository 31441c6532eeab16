"""From files and folders to a problem."""
