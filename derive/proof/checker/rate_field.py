"""The path by which derive/exposition/reed_frost.py imports the field of rates."""

from derive.markov.rate_field import RateField

__all__ = ["RateField"]
