"""Translates a kernel's compiled functions into C99. docs/schemes.md gives the subset."""
