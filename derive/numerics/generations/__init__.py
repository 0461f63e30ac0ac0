"""Schemes for Reed–Frost epidemics and their branching limits."""
