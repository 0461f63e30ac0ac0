"""Replays proofs by cases, induction and telescoping. rules.py lists the steps that it accepts."""
