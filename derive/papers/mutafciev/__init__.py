"""Mutafčiev, "Probability distributions related to some epidemic models on random graphs"."""
