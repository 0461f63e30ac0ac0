"""Every `proved` and `refuted` of a random statement is held against an independent evaluator."""

import importlib
import itertools
import pkgutil
import random
import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import pytest
from verdicts import families, oracle

from derive.budget import OverBudget, within_budget
from derive.errors import InputError
from derive.proof import portfolio
from derive.proof.readings import decide_statement
from derive.proof.scopes import domains
from derive.proof.verdicts import Result, Verdict
from derive.syntax.statements import parse_statement

FAMILIES = [
    family
    for module in pkgutil.iter_modules(families.__path__)
    for family in importlib.import_module(f"verdicts.families.{module.name}").FAMILIES
]
# Of processor time. A search that is cut short gives no verdict, so this cannot fail a test.
SECONDS_EACH = 0.15
INTEGERS = [*map(Fraction, (0, 1, 2, 3, 4, -1, -2, 5, 6, 8, 9, -3, -4, -7, 12, 21))]
FRACTIONS = [*map(Fraction, ("1/2", "1/3", "2/3", "2/5", "1/10", "3/2", "-1/2", "-5/4", "201/2"))]
VALUES = {
    "integer": INTEGERS,
    "real": [*INTEGERS[:7], *FRACTIONS, oracle.mp.sqrt(2), -oracle.mp.sqrt(2)],
    "generic": [Fraction(17, 173), Fraction(-247, 179), Fraction(477, 181)],
}


def slightly_changed(text, generator):
    if generator.random() < 0.15 and not text.endswith("oo"):
        return f"{text} + 1/10^{generator.choice([2, 5, 9])}"
    places = list(re.finditer(r"(?<![\w.])\d+(?![\w.])|[<>]=?|==| [+-] |min|max|floor", text))
    token = generator.choice(places)
    swaps = {"<=": "<", ">=": ">", "<": ">=", ">": "<=", "==": generator.choice(["<", "!=", ">="])}
    swaps |= {" + ": " - ", " - ": " + ", "min": "max", "max": "min", "floor": "ceiling"}
    new = swaps.get(token[0]) or f"({int(token[0]) + generator.choice([-1, 1])})"
    return text[: token.start()] + new + text[token.end() :]


def conditions(where):
    parts = re.split(r",(?![^()]*\))", where)
    return [part for part in parts if part.strip() and not part.endswith(("real", "integer"))]


def in_range(where, point):
    try:
        return all(oracle.holds(condition, point) for condition in conditions(where))
    except oracle.NoValue:
        return False


def is_true(text, point):
    try:
        return oracle.holds(text, point)
    except oracle.NoValue:
        return False


def untied(text, where):
    """A limit with m == g(n) in its range is a limit of the term with g(n) for m."""
    if text.startswith("limit") and (tie := re.fullmatch(r"m == (.*)", where)):
        return re.sub(r"\bm\b", f"({tie[1]})", text), ""
    return text, where


def confirm_proof(text, where, named):
    """False if the oracle has no point to try."""
    grid = itertools.product(*(VALUES[domain] for domain in named.values()))
    points = (dict(zip(named, values, strict=True)) for values in grid)
    inside = [point for point in itertools.islice(points, 2000) if in_range(where, point)]
    count, tried = 4 if re.search("oo|integral", text) else 40, False
    for point in inside[:count] + inside[count :: 1 + len(inside) // count]:
        with suppress(oracle.OutOfReach):
            assert is_true(text, point), f"proved, but false at {point}: {text} for {where}"
            tried = True
    return tried


def confirm_refutation(text, where, named, scope):
    given = re.match(r"(?:along [^,]*, )?(?:at ((?:\w+ = [^,]+, )+))?", scope)[1] or ""
    point = {name: oracle.value(x, {}) for name, x in re.findall(r"(\w+) = ([^,]+), ", given)}
    if text.startswith("limit") and "n" in named:
        point["n"] = Fraction(oracle.HUGE)
    claim = f"{text} for {where}: {scope}"
    assert set(named) <= set(point), f"a name has no value in {claim}"
    for name in (name for name, domain in named.items() if domain == "integer"):
        assert point[name] == int(point[name]), f"{name} is no integer in {claim}"
    assert in_range(where, point), f"outside the range: {claim}"
    with suppress(oracle.OutOfReach):
        assert not is_true(text, point), f"refuted, but true there: {claim}"
        return True
    return False


def outcome(text, where):
    """The verdict if the oracle has confirmed it, and else why there is none."""
    reported = []
    try:
        statement = parse_statement(text, where)
        decision = within_budget(
            lambda: decide_statement(statement, 30, reported.append), SECONDS_EACH
        )
    except OverBudget:
        if not reported:
            return "cut short"
        decision = reported[-1]
    except InputError:
        return "refused"
    read, result = decision.statement, decision.result
    named = domains(read.relation, read.assumptions)
    if (text, where) != (plain := untied(text, where)):
        (text, where), named = plain, {}
    if result.verdict == Verdict.PROVED:
        return "proved" if confirm_proof(text, where, named) else "unconfirmed"
    if result.verdict != Verdict.REFUTED:
        return "undecided"
    if not confirm_refutation(text, where, named, result.scope):
        return "unconfirmed"
    # The search for a counterexample comes first, and would hide a prover that is unsound.
    with suppress(OverBudget):
        parts = read.relation, read.assumptions
        found = within_budget(lambda: portfolio.attempt(*parts), SECONDS_EACH / 3)
        is_proved = isinstance(found, Result) and found.verdict == Verdict.PROVED
        assert not is_proved, f"a prover alone proves {text} for {where}, though {result.scope}"
    return "refuted"


def random_statements(seed, count):
    generator = random.Random(seed)
    for _ in range(count):
        text, where = generator.choice(FAMILIES)(generator)
        yield slightly_changed(text, generator) if generator.random() < 0.4 else text, where


def hold_against_the_oracle(seed, count):
    tally = Counter(itertools.starmap(outcome, random_statements(seed, count)))
    assert min(tally["proved"], tally["refuted"]) >= count / 12, tally
    assert tally["unconfirmed"] <= count / 12, tally


def test_a_sample_has_no_false_verdict():
    hold_against_the_oracle(seed=0, count=100)


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(1, 21))
def test_ten_thousand_have_no_false_verdict(seed):
    hold_against_the_oracle(seed, count=500)


def test_the_oracle_catches_false_verdicts():
    with pytest.raises(AssertionError, match="proved, but false"):
        confirm_proof("x^2 >= x", "x > 0", {"x": "real"})
    for scope, fault in [
        ("at x = 2, ", "true there"),
        ("at x = -1, ", "outside"),
        ("", "no value"),
    ]:
        with pytest.raises(AssertionError, match=fault):
            confirm_refutation("x^2 >= x", "x > 0", {"x": "real"}, scope)
