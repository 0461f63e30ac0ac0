"""Discrete time: Reed–Frost chains, Gontcharoff polynomials, branching processes. Internal."""
