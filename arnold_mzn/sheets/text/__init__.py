"""What people type: words, dates and names."""
