"""Coefficients of generating functions, and Lagrange inversion."""

from derive.proof.checker.theories.coefficients import convolution, labelled, reading

RULES = (convolution.Convolution, labelled.Construction, labelled.GeneratingFunction)
DATA = (reading.Series, convolution.Factors, convolution.Difference)
NODES = labelled.NODES
