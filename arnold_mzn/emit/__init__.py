"""Rules to text: the learned block and the report."""
