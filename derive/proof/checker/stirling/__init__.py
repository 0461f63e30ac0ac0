"""The checker of limits. `certificate` is the place to start reading."""
