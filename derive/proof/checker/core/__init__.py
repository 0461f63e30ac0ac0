"""Statements, exact values, the normal form, signs, limits, and the rules of logic."""
