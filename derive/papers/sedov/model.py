"""The family (1.1) and the model (2.1). As in the paper, r counts susceptibles and s infectives."""

import sympy as sp

from derive.markov.model import MarkovModel
from derive.model_files.loading import define_markov_model

r, s = sp.symbols("r s")
n, m, a, rho1, rho2 = sp.symbols("n m a rho1 rho2")
lam, mu, theta = sp.symbols("lambda mu theta")


def _epidemic(
    name: str, parameters: dict[str, int], infection: sp.Expr, removal: sp.Expr, immunity: sp.Expr
) -> MarkovModel:
    # The paper leaves the guards unsaid: with no susceptible left, nobody can be immunized.
    return define_markov_model(
        name=name,
        infected=["s"],
        parameters={"n": 3, "m": 1} | parameters,
        initial={"r": "n", "s": "m"},
        transitions=[
            {"event": "r -> s", "rate": infection, "when": "r > 0"},
            {"event": "s ->", "rate": removal},
            {"event": "r ->", "rate": immunity, "when": "r > 0"},
        ],
    )


def family(phi1: sp.Expr, psi: sp.Expr, phi2: sp.Expr) -> MarkovModel:
    """(1.1), for expressions phi1 and phi2 in r, and psi in s."""
    others = sorted(map(str, sp.Tuple(phi1, psi, phi2).free_symbols - {r, s}))
    parameters = dict.fromkeys(["lambda", "mu", "theta", *others], 1)
    return _epidemic("sedov_family", parameters, lam * phi1 * psi, mu * psi, theta * phi2 * psi)


BARTLETT_MCKENDRICK = family(r, s, sp.S.Zero)
DOWNTON = family(r, s, r)

MODEL = _epidemic(
    "immunization_epidemic", {"rho1": 1, "rho2": 1, "a": 1}, r**a * s, rho1 * s, rho2 * s
)
