"""The law of a linear network, from its generating function."""
