"""Reads an SBML reaction network as a Markov model.

A species is a count, and a kinetic law is its reaction's total rate, as stochastic simulators
read them. Whatever would change that meaning is refused by name.
"""
