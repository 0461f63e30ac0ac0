"""The kernels behind generated/immunization_epidemic.py."""

from dataclasses import replace

import mpmath
import sympy as sp

from derive.emit.kernels import Kernel
from derive.emit.markov.kernel import markov_kernel
from derive.errors import InputError
from derive.markov.embedded import jump_weights
from derive.papers.sedov import walk
from derive.papers.sedov.model import MODEL, s
from derive.papers.sedov.walk import IMMUNIZATION, INFECTION, REMOVAL

_C_FUNCTIONS = ("size_pmf", "size_logpmf", "joint_pmf", "joint_logpmf", "limit_sf")
_GAUSS_POINTS = 16


def kernels() -> list[Kernel]:
    """The public module, and the private one that gives it the law at time t."""
    chain = replace(markov_kernel(MODEL), name="_immunization_chain", c_functions={})
    by_step = walk.by_step(jump_weights(MODEL))
    weights = [by_step[step] for step in (INFECTION, REMOVAL, IMMUNIZATION)]
    if any(weight.has(s) for weight in weights):
        raise InputError("the sweep needs rates whose ratios do not depend on the infectives")
    slope, bend = walk.slope_and_bend()
    context = {
        "model": MODEL,
        "weights": weights,
        "log_weights": [sp.expand_log(sp.log(weight), force=True) for weight in weights],
        "boundary": walk.boundary(),
        "slope": slope,
        "bend": bend,
        "chain_module": chain.name,
        **_gauss_rule(),
    }
    module = Kernel(
        name="immunization_epidemic",
        template="immunization_epidemic.py.j2",
        context=context,
        c_functions={name: f"_{name}" for name in _C_FUNCTIONS},
    )
    return [module, chain]


def _gauss_rule() -> dict[str, tuple[float, ...]]:
    """Rounded from 30 digits, so that the emitted text is the same on every machine."""
    precise = mpmath.mp.clone()
    precise.dps = 30
    nodes, weights = precise.gauss_quadrature(_GAUSS_POINTS, "legendre")
    return {"gauss_nodes": tuple(map(float, nodes)), "gauss_weights": tuple(map(float, weights))}
