"""From a Markov model to the kernel of its emitted code. Internal."""
