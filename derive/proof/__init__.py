"""Claims, verdicts, provers and the checker of their certificates. Internal."""
