"""The search for counterexamples, and the arithmetic that confirms them."""
