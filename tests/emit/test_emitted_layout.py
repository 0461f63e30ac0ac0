"""An emitted module stands alone, opens with its model, and follows that model's mathematics."""

import ast
import math
import re
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from exact_chains import exact_final_law
from scipy import stats
from support import MODELS, ROOT
from uncompiled import uncompiled

import derive
from derive.api.emission import kernel_of
from derive.emit.render import render
from derive.papers.eseghir import families
from derive.papers.eseghir import kernels as eseghir
from derive.papers.lacayo_langberg import kernels as lacayo_langberg
from derive.papers.lacayo_langberg import model as competing
from derive.papers.mutafciev import formulas
from derive.papers.mutafciev import kernels as mutafciev
from derive.papers.sedov import kernels as sedov
from derive.papers.sedov import model as immunization
from derive.papers.yang_chiang import kernels as yang_chiang
from derive.papers.yang_chiang import model as simple

PAPER_MODULES = sorted(path.name for path in (ROOT / "generated").glob("[a-z]*.py"))
CLAIM_ID = r"\b(?:yang-chiang|mutafciev|lacayo-langberg|sedov|eseghir)/[\w./-]*\w"


def assert_opens_with_its_model(source):
    opening, heading, _ = source.partition("\n# Machinery")
    assert heading
    body = ast.parse(source).body
    defined = [node for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    public = [node for node in defined if not node.name.startswith("_")]
    assert 0 < max(node.lineno for node in public) < opening.count("\n")
    assert not re.search(r"^\s*(from|import) (derive|sympy)", source, re.MULTILINE)


@pytest.mark.parametrize("name", PAPER_MODULES)
def test_a_papers_module_opens_with_its_claims(name):
    source = (ROOT / "generated" / name).read_text("utf-8")
    assert_opens_with_its_model(source)
    assert re.search(CLAIM_ID, "\n".join(source.split("\n")[40:200]))
    known = (ROOT / "docs" / "claims.md").read_text("utf-8")
    assert [x for x in re.findall(CLAIM_ID, source) if f"`{x}`" not in known] == []


@pytest.mark.parametrize(
    ("name", "formula"),
    [("seasonal-sis", r"rates\[1\] = "), ("children-adults", r"lambda k1, k2: ")],
)
def test_a_users_module_opens_with_its_rates(name, formula):
    source = render(kernel_of(derive.load_model(MODELS / f"{name}.toml")))
    assert_opens_with_its_model(source)
    assert re.search(formula, "\n".join(source.split("\n")[:200]))


def with_rate(model, place, factor):
    moves = list(model.transitions)
    moves[place] = replace(moves[place], rate=factor * moves[place].rate)
    return replace(model, transitions=tuple(moves))


def test_the_simple_epidemic_follows_its_rate():
    # With N = 2 the rates are 2 and 4 in place of 2 and 2.
    law = uncompiled(yang_chiang.kernel(with_rate(simple.MODEL, 0, sp.Symbol("Y")))).pmf(2, 0.3)
    assert law[2] == pytest.approx(math.exp(-0.6) - math.exp(-1.2), rel=1e-12)


def test_the_competing_epidemics_follow_their_rate():
    module = uncompiled(lacayo_langberg.kernel(lambda m: competing.model(m, 3 * competing.RATE)))
    assert module.pmf(2, 0.1, [1, 2], [2, 1])[0, 0] == pytest.approx(math.exp(-1.2), rel=1e-12)
    assert module.limit_mean(0.1, [1], [2])[0] == pytest.approx(2 * math.expm1(0.3), rel=1e-12)


def test_the_random_mappings_follow_their_formula(monkeypatch):
    monkeypatch.setattr(formulas, "INVERSE", formulas.INVERSE * formulas.j)
    found = uncompiled(mutafciev.kernels()[0]).inverse_pmf(6)[3]
    assert found == pytest.approx(float(formulas.INVERSE.subs({formulas.n: 6, formulas.j: 3})))


def test_the_immunization_epidemic_follows_its_rates_and_its_start():
    model = with_rate(immunization.MODEL, 2, immunization.r)
    model = replace(model, initial=(immunization.n + 1, 2 * immunization.m))
    exact = exact_final_law(model, n=3, m=1, rho1=2, rho2=3, a=1)
    found = uncompiled(sedov.kernels(model)[0]).size_pmf(3, 1, 2, 3)
    assert found == pytest.approx([exact[4 - k, 0] for k in range(5)], rel=1e-13)


def test_a_step_that_the_sweep_cannot_take_is_refused():
    first, *others = immunization.MODEL.transitions
    model = replace(immunization.MODEL, transitions=(replace(first, change=(-1, 2)), *others))
    with pytest.raises(derive.InputError, match="the sweep needs a walk"):
        sedov.kernels(model)


def test_the_limit_follows_walds_formula(monkeypatch):
    formula = sedov.below_a_line
    monkeypatch.setattr(sedov, "below_a_line", lambda height, *rest: formula(2 * height, *rest))
    found = uncompiled(sedov.kernels()[0]).limit_sf(3.0, 0, 0, 1)
    assert found == pytest.approx(2 * stats.norm.cdf(2 / math.sqrt(3)) - 1, rel=1e-12)


def test_the_reed_frost_families_follow_their_escape_functions():
    fixed, exponential, gamma, plain, randomized, sampling, last = families.FAMILIES
    a, b, R = families.a, families.b, families.R
    changed = (
        replace(fixed, transform=fixed.transform**2),
        replace(exponential, transform=exponential.transform.subs(families.x, 3 * families.x)),
        gamma,
        plain,
        replace(randomized, term=randomized.term.subs({a: b, b: a}, simultaneous=True)),
        replace(sampling, limit_term=sampling.limit_term.subs(R, 2 * R)),
        last,
    )
    module = uncompiled(eseghir.kernel(changed))
    assert module.FixedPeriod(5, 1, 1.0).pmf()[0] == pytest.approx(math.exp(-2))
    assert module.ExponentialPeriod(5, 1, 1.0).pmf()[0] == pytest.approx(1 / 4)
    assert module.Randomized(1, 1, 1, 9).pmf()[0] == pytest.approx(0.9)
    assert module.Randomized(1, 1, 1, 9).rvs(300, rng=1).mean() < 0.2
    assert module.WithReplacement(9, 1, 1).simulate_branching(2, rng=1).ravel().tolist() == [
        1,
        2,
        4,
    ]
    assert np.flatnonzero(module.WithReplacement(9, 1, [0.5, 0.5]).progeny_pmf(3)).tolist() == [
        0,
        2,
    ]
