"""Schemes for several birth processes that compete for the same people."""
