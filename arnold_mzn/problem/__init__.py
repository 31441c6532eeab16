"""Plain types: index sets, tensors, instances and examples."""
