"""Search for infinite sums and products, integrals, convolutions and labelled counts."""
