"""Numerical schemes as Jinja templates. A model's mathematics never appears here."""
