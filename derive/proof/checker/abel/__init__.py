"""The checker of Abel-type sums. `certificate` is the place to start reading."""
