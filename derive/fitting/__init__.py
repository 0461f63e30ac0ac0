"""Data as people save them, and the search for the parameters that fit them best."""
