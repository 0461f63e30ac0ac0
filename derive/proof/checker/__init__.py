"""Certificates and their replay in exact arithmetic. Nothing here imports a prover."""
