"""Schemes for a walk on a lattice whose steps depend on its row, and for its Wiener limit."""
