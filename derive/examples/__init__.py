"""Model files that the commands accept by name."""
