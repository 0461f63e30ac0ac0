"""Derivations, checked proofs and tail-accurate numeric code for stochastic epidemics."""
