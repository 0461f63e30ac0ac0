"""The likelihood of data, and its gradient."""
