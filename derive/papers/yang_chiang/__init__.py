"""Yang and Chiang, "A time dependent simple stochastic epidemic"."""
