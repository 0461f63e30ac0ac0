"""Finds the right side of a sum. Nothing here is trusted: each guess is then proved."""
