"""Schemes for a pure birth chain, and the contour integral that they rest on."""
