"""The user's changes to learned rules, made on the text of the learned block."""
