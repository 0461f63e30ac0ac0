"""Copies into a filled template the definitions of derive.numerics that it reaches."""
