"""The jobs that only read and write files: `convert`, `fmt`, `init` and `inspect`."""
