"""One score: the bits that a rule saves, less the bits that describe it."""
