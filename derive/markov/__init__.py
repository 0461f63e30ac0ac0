"""Continuous-time chains: forward equations, closed forms and absorption. Internal."""
