"""Rules and functions beyond the core. A theory counts only if `checker/table.py` lists it."""
