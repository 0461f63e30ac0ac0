"""Replays identities between sums and products over a symbolic sequence, of any length."""
