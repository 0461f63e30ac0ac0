"""Text to SymPy: expressions, statements and model files. Internal."""
