"""Reads model files, in TOML or SBML, as models."""
