"""Derivations as a reader sees them: what `equations` and `solve` return. Internal."""
