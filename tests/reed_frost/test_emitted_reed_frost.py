"""The module emitted for a user's Reed–Frost model."""

import math
from collections import Counter
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from support import MODELS, reference

import derive
from derive.emit.loading import load_source
from derive.emit.reed_frost import reed_frost_kernel
from derive.emit.render import render
from derive.generated.reed_frost import GammaPeriod
from derive.generations.final_size import final_size_law, minus, survivor_law
from derive.generations.model import Group, ReedFrostModel, set_sizes
from derive.proof.checker.core.exact import evaluate
from derive.syntax.expressions import parse_expression

# Groups take turns at being empty, so that one compiled module serves every case.
MIXED = {
    "sampler": ("n1", "m1", "binomial(n1 - k1, 2)/binomial(n1, 2) * max(0, 1 - np*k2)"),
    'quoted """\\\n': ("n2", "m2", "(1 + (lambda*k1 + progress*k2)/2.5)^(-2.5)"),
}
DEFAULTS = {"n1": 4, "n2": 3, "m1": 1, "m2": 0, "np": "1/3", "lambda": "0.5", "progress": "0.25"}


def emitted(groups, parameters):
    model = ReedFrostModel(
        name='a """ model',
        parameters={sp.Symbol(name): sp.Rational(x) for name, x in parameters.items()},
        groups=tuple(Group(name, *map(parse_expression, texts)) for name, texts in groups.items()),
    )
    return load_source(render(reed_frost_kernel(model), "emit"))


@pytest.fixture(scope="module")
def mixed():
    return emitted(MIXED, DEFAULTS)


def mixed_escape(k):
    """The defaults, to 60 digits."""
    gamma = (1 + sp.Rational(2 * k[0] + k[1], 10)) ** sp.Rational(-5, 2)
    return Fraction(math.comb(4 - k[0], 2) * (3 - k[1]), 18), Fraction(str(gamma.evalf(60)))


def test_reference_values():
    law = derive.evaluate(derive.load_model(MODELS / "children-adults.toml"), final=True)
    found = dict(zip(map(tuple, law.states.tolist()), law.probabilities, strict=True))
    assert found == pytest.approx(reference("models/children-adults"), rel=1e-12, abs=0)


def test_an_escape_function_that_reaches_zero(mixed):
    states, law = mixed.final_distribution()
    exact = final_size_law(mixed_escape, (4, 3), (1, 0))
    assert_allclose(law, [float(exact[tuple(state)]) for state in states.tolist()], rtol=1e-13)
    assert law[0] == 0


def test_generations_follow_the_transition_law(mixed):
    chain = Counter({((4, 3), (1, 2)): 1})
    for t in range(9):
        so_far, after = Counter(), Counter()
        for (susceptible, infective), chance in chain.items():
            so_far[minus((4, 3), susceptible)] += chance
            for left, step in survivor_law(mixed_escape, susceptible, infective).items():
                after[left, minus(susceptible, left)] += chance * step
        states, law = mixed.state_probabilities(t, m2=2)
        assert_allclose(law, [float(so_far[tuple(u)]) for u in states.tolist()], rtol=1e-13)
        chain = after


def test_a_large_group_keeps_its_tails(mixed):
    shares = []
    parameters = {"n1": 0, "m1": 0, "n2": 300, "m2": 1, "progress_": Fraction(1, 3000)}
    expected = GammaPeriod(300, 1, 0.1, 2.5).pmf()
    promised = expected > 1e-290
    for _, law in (
        mixed.final_distribution(progress=shares.append, **parameters),
        mixed.state_probabilities(200, **parameters),
    ):
        assert_allclose(law[promised], expected[promised], rtol=1e-11)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_floats_stand_for_simple_fractions(mixed):
    assert 11 * Fraction(1 / 11) > 1
    laws = [mixed.final_distribution(n2=11, np=p)[1] for p in (1 / 11, Fraction(1, 11))]
    assert (laws[0] == laws[1]).all()
    assert mixed.PARAMETERS["lambda"] == 0.5
    assert tuple(MIXED) == mixed.GROUPS


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"np": 0.4}, "'sampler' yields a negative probability"),
        ({"lambda_": -0.1}, r"negative probability: q\(1, 0\) = 1.1"),
        ({"n1": 1}, r"no real value at q\(0, 0\)"),
        ({"n1": 2.5}, "'susceptible' of 'sampler' is 5/2"),
        ({"np": math.nan}, "np must be a finite number"),
        ({"nq": 1}, "unknown parameter 'nq'"),
        ({"n1": 10**12}, "states, past the limit .*max_states"),
        ({"m1": 10**12}, "limit"),
        ({"max_work": 10}, "past the limit of 10; max_work"),
    ],
)
def test_errors_name_the_cause(mixed, keywords, message):
    before = flint.ctx.prec
    for function, times in [(mixed.final_distribution, []), (mixed.state_probabilities, [1])]:
        with pytest.raises(ValueError, match=message):
            function(*times, **keywords)
    assert flint.ctx.prec == before


def test_generations_are_whole(mixed):
    with pytest.raises(ValueError, match="number of generations, must be a whole number"):
        mixed.state_probabilities(1.5)


@pytest.mark.parametrize(
    ("escape", "message"),
    [
        ("0.9^(k1 + 1)", r"q\(0\) = 0.9, but q\(0\) must be 1"),
        ("exp(-k1^2/1000)", "negative probability: one infective among 5"),
        ("sqrt(1 - k1/3)", r"no real value at q\(4\)"),
        ("sum(1/10^9, r, 1, 10^9)", "limit"),
    ],
)
def test_what_is_no_escape_function(escape, message):
    with pytest.raises(ValueError, match=message):
        emitted({"all": ("5", "1", escape)}, {}).final_distribution()


def test_printed_expressions_keep_every_bit():
    texts = [
        "(5 - k1)!/(3 - k1)!/20 - subfactorial(k1)/7 + binomial(1/2, k1) - 1/(3*(k1 + 1)^2)",
        "sum(binomial(k1, r)*product(-s/(sum + s), s, 1, r), r, 0, k1)",
        "min(exp(-k1), 1/20, cos(k1/pi)^2) - (1 - k1/5)^sum + 0^k1 - log(1 + k1)*sin(k1)/3",
        "(exp(-k1/5) - exp(-1))^2 + sqrt(2)^k1 - (k1/2)! + binomial(7, k1/2) + exp(1)",
    ]
    module = emitted({text: ("5", "1", text) for text in texts}, {"sum": "3/2"})
    with flint.ctx.workprec(200):
        for text, (_, _, escape) in zip(texts, module._groups(flint.fmpq(3, 2)), strict=True):
            for k in range(6):
                point = {set_sizes(1)[0]: k, sp.Symbol("sum"): sp.Rational(3, 2)}
                expected = flint.arb(str(evaluate(parse_expression(text), point).evalf(60)))
                assert abs(escape(*map(flint.fmpq, (k, 0, 0, 0))) - expected) < 1e-50


def test_the_module_stands_alone(tmp_path):
    (path,) = derive.write_code(derive.load_model(MODELS / "children-adults.toml"), tmp_path)
    imports = [line.split()[1] for line in path.read_text().splitlines() if "import " in line]
    assert "flint" in imports
    assert not np.any([name.startswith(("derive", "sympy")) for name in imports])
