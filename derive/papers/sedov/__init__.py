"""Sedov, on the generalized size of a Markov epidemic with immunization."""
