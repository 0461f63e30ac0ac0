"""Schemes for any continuous-time Markov chain of counts."""
