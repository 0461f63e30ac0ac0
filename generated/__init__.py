"""Numeric code written by `derive build`."""
