"""The numerical schemes. Emitted modules hold copies of the definitions that they reach."""
