"""Families of random statements. Each module here lists its own in `FAMILIES`.

A family takes a `random.Random` and returns a statement and its range, as text that `oracle`
reads. Most should be true: the test itself makes slightly false ones from them.
"""
