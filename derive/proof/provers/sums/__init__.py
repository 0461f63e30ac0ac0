"""Searches for the proofs that checker/sums replays."""
