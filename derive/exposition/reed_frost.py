"""The equations and the exact final size of a Reed–Frost model."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.budget import within_budget
from derive.errors import LimitError, located
from derive.exposition.phrases import assigned, displayed, equals, listed, number, say
from derive.exposition.results import Equations, Solution
from derive.exposition.wording import Expectation, power, require_printable, validity
from derive.generations import branching, formulas
from derive.generations.escape import escape_at, require_probabilities, require_small
from derive.generations.final_size import final_size_law, require_solution, up_to
from derive.generations.formulas import Vector, over_groups
from derive.generations.limit import offspring_functions
from derive.generations.model import ReedFrostModel, set_sizes
from derive.magnitudes import numeric_value
from derive.markov.closed_forms import Budget, differences
from derive.markov.rate_field import RateField
from derive.markov.substitution import substituted
from derive.models import Values
from derive.notation import fresh_name, fresh_symbols
from derive.typeset import Step


def with_values(model: ReedFrostModel, values: Values) -> ReedFrostModel:
    with located(model.source):
        groups = tuple(
            replace(
                group,
                susceptible=substituted(group.susceptible, values),
                infective=substituted(group.infective, values),
                escape=substituted(group.escape, values),
                outside_escape=substituted(group.outside_escape, values),
            )
            for group in model.groups
        )
    kept = {name: x for name, x in model.parameters.items() if name not in values}
    return replace(model, groups=groups, parameters=kept)


def _by_group(stem: str, model: ReedFrostModel) -> tuple[sp.Symbol, ...]:
    return fresh_symbols(stem, [str(j + 1) for j in range(len(model.groups))], model)


def reed_frost_equations(written: ReedFrostModel, values: Values) -> Equations:
    given = written.with_outside_group()
    require_probabilities(given, values)
    model = with_values(given, values)
    k = set_sizes(len(model.groups))
    S, I, s, z, names = (_by_group(stem, given) for stem in "SIszq")
    P, U, g, f = (sp.Function(fresh_name(name, given)) for name in "PUgf")
    n, m = ([getattr(x, count) for x in model.groups] for count in ("susceptible", "infective"))

    def q(sizes: Vector) -> Vector:
        return [sp.Function(name.name)(*sizes) for name in names]

    def spelled_out(sizes: Vector) -> Vector:
        return [group.escape.xreplace(dict(zip(k, sizes, strict=True))) for group in model.groups]

    forward = equals(P(*s), formulas.transition_probability(q, S, I, s, k))
    function = equals(g(*z), formulas.survivors_function(q, S, I, z, k))
    moment = equals(
        Expectation(over_groups(sp.binomial, s, k)),
        over_groups(sp.binomial, S, k) * formulas.all_escape(q, k, I),
    )
    units = sp.eye(len(k)).tolist()
    field = tuple(
        equals(s[j], S[j] * formulas.all_escape(spelled_out, unit, I))
        for j, unit in enumerate(units)
    )
    groups = listed(f"{j + 1} ({group.name})" for j, group in enumerate(model.groups))
    outside = "Infection from outside acts as the one infective of a last group, and R0 omits it."
    transition = (
        *[Step(outside)] * (given is not written),
        *displayed(
            say(
                "An infective of group {} infects nobody in given sets of sizes {} "
                "with probability",
                groups,
                listed(k),
            ),
            map(equals, q(k), spelled_out(k)),
        ),
        say(
            "Let a generation have {} susceptibles and {} infectives. By inclusion and exclusion, "
            "{} stay susceptible with probability",
            *map(listed, (S, I, s)),
            formula=forward,
        ),
        say(
            "The rest are the next infectives. At the start, {}.",
            assigned(dict(zip((*S, *I), (*n, *m), strict=True))),
        ),
    )
    functions = (
        Step("The susceptibles who are left have the generating function", function),
        Step("and the next infectives", equals(f(*z), formulas.new_cases_function(q, S, I, z, k))),
    )
    moments = (
        Step("Given the last generation, the factorial moments are", moment),
        say(
            "They are not linear in the infectives, so the system is open over generations. "
            "But they yield a martingale for each {}. Stopping it gives a triangular "
            "system for the probability {} that {} are never infected:",
            listed(k),
            U(*s),
            listed(s),
            formula=formulas.stopped_martingale(q, U, n, m, k, s),
        ),
    )
    try:
        limit, radius, extinction = within_budget(lambda: _branching_limit(written, values))
    except LimitError as reason:
        limit, radius, extinction = (Step(f"It is left out, since {reason}."),), None, None
    return Equations(
        forward=forward,
        generating_function=function,
        moments=(moment,),
        means={},
        variances={},
        mean_field=field,
        reproduction_number=radius,
        disease_free_reproduction_number=radius,
        extinction_probability=extinction,
        _model=model,
        _sections=(
            ("Transition law", transition),
            ("Generating functions", functions),
            ("Moment equations", moments),
            (
                "Mean-field limit",
                tuple(displayed("With means for counts, a generation gives", field)),
            ),
            ("Branching limit", limit),
        ),
    )


def _branching_limit(
    model: ReedFrostModel, values: Values
) -> tuple[tuple[Step, ...], sp.Expr | None, sp.Expr | None]:
    """The steps, R0, and the extinction probability at the parameters' values."""
    defaults = {**model.parameters, **values}
    z, functions, is_limit = offspring_functions(replace(model, parameters=defaults))
    functions = tuple(function.xreplace(values) for function in functions)
    means = branching.mean_matrix(functions, z)
    at_defaults = means.applyfunc(lambda x: numeric_value(x, defaults))
    if not all(x.is_comparable and x.is_finite and x >= 0 for x in at_defaults):
        return (
            (Step("There is none: the escape functions have no finite slope at zero."),),
            None,
            None,
        )
    named = [sp.Function(name.name)(*z) for name in _by_group("h", model)]
    r0 = sp.Symbol(fresh_name("R0", model))
    k, n, mark, q = sp.Symbol("k"), *(sp.Symbol(fresh_name(x, model)) for x in "nzq")
    steps = list(
        displayed(
            say(
                "As the groups grow, the infectives act independently. Put {} in {}, where {} "
                "is the size of the group. In the limit, the cases that one infective causes "
                "have the generating function",
                equals(k, n * (1 - mark)),
                q,
                n,
            )
            if is_limit
            else say(
                "The escape functions have no limit as the groups grow. Suppose that a larger "
                "group thins each contact in proportion, so that {} depends on the share {}. Then "
                "the cases that one infective causes have, in the limit, the generating function",
                q,
                k / n,
            ),
            map(equals, named, functions),
        )
    )
    radius, text = branching.spectral_radius(means), "Their mean number is"
    if len(z) > 1:
        matrix = sp.MatrixSymbol(fresh_name("K", model), *means.shape)
        steps.append(Step("Their means are the rows of", equals(matrix, sp.ImmutableMatrix(means))))
        text = "Its largest eigenvalue is"
    steps.append(say("{} {}.", text, r0) if radius is None else Step(text, equals(r0, radius)))
    steps += displayed(
        "A line dies out with the probability that is the smallest solution in [0, 1] of",
        map(equals, z, named),
    )
    roots = branching.smallest_fixed_point([numeric_value(x, defaults) for x in functions], z)
    chance = over_groups(power, roots, list(map(sp.Integer, model.initial_counts(values)[1])))
    value = branching.numeric_radius(at_defaults)
    steps.append(
        say(
            "At the {} parameters, {}. The extinction probability from the initial infectives "
            "is {}.",
            "given" if values else "default",
            assigned({r0: value, **dict(zip(z, roots, strict=True))}),
            number(chance),
        )
    )
    return tuple(steps), value if radius is None else radius, chance.evalf(15)


def reed_frost_solution(written: ReedFrostModel, values: Values, max_states: int) -> Solution:
    model, shown = written.with_outside_group(), len(written.groups)
    places = [x for group in model.groups for x in (group.susceptible, group.infective)]
    places += [
        y for x in model.groups for z in x.escape.atoms(sp.Sum, sp.Product) for y in z.limits
    ]
    values = {x: y for x, y in model.parameters.items() if sp.Tuple(*places).has(x)} | dict(values)
    n, m = model.initial_counts(values)
    with located(model.source):
        require_small(n, max_states)
    require_probabilities(model, values)
    with located(model.source):
        table = {k: [escape_at(group, k, values) for group in model.groups] for k in up_to(n)}
        # A parameter that moves q(0) off 1 has only the value that was checked.
        loose = sp.Tuple(*table[(0,) * len(n)]).free_symbols
        table[(0,) * len(n)] = [sp.S.One] * len(n)
    if loose:
        return reed_frost_solution(
            written, values | {x: model.parameters[x] for x in loose}, max_states
        )
    with located(model.source):
        field = RateField(x for row in table.values() for x in row)
        elements = {k: [field.element(x) for x in row] for k, row in table.items()}
        budget = Budget(len(table), max_states)
        found = final_size_law(elements.__getitem__, n, m, budget.spend)
        require_solution(found, elements.__getitem__, n, m)
        law = {size[:shown]: field.expression(field.one * x) for size, x in found.items()}
        require_printable(law.values())
    numbers = (
        {i for x in found.values() for i in getattr(x, "denominator", ())}
        if field.generators
        else ()
    )
    conditions = differences(map(field.factor_expression, numbers), model.parameters)
    return Solution(
        names=tuple(group.name for group in written.groups),
        probabilities=dict(law.items()),
        conditions=tuple(conditions),
        _marks=_by_group("z", written),
        _derivation=(
            *_final_size_steps(written, values, law),
            *validity(list(law.values()), conditions, model.parameters),
        ),
    )


def _final_size_steps(
    model: ReedFrostModel, values: Values, law: dict[tuple[int, ...], sp.Expr]
) -> Iterator[Step]:
    function = sp.Function(fresh_name("P", model))
    yield say(
        "The final size counts the initial susceptibles who were ever infected, among {}. Its law "
        "solves the triangular system of Lefèvre and Picard, and has been certified by "
        "substitution into it.",
        listed(group.name for group in model.groups),
    )
    yield from displayed(
        say("With {}, it is", assigned(values)) if values else "It is",
        (equals(function(*size), chance) for size, chance in law.items()),
    )
