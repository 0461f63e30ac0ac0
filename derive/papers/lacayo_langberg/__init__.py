"""Lacayo and Langberg (1980), on the state probabilities of m-dimensional simple epidemics."""
