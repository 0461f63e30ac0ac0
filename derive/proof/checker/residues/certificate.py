"""The certificate for identities between sums over a sequence, and for laws of birth processes.

A replay takes the difference of the two sides through three stages. The time goes, by the Laplace
transform on the clock λ. Sums are put over common boxes, folded at the sequence's mirror if it has
one. Each is then summed by residues, or cancels term by term.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.errors import LimitError
from derive.logic import conjuncts
from derive.proof.checker.certificate import Assumptions, ReplayError, require
from derive.proof.checker.exact import Undefined
from derive.proof.checker.notation import (
    ArrivalDensity,
    ArrivalDistribution,
    AtMost,
    Clock,
    Intensity,
    OverCompositions,
    Skip,
    Transition,
)
from derive.proof.checker.residues import clock
from derive.proof.checker.residues.facts import Facts, renamed
from derive.proof.checker.residues.laplace import S, at_infinity, transform
from derive.proof.checker.residues.products import Nodes
from derive.proof.checker.residues.summation import Summation
from derive.proof.checker.residues.terms import Term, flattened, index
from derive.typeset import Step, as_text


@dataclass(frozen=True)
class ResidueCertificate:
    """The choices that make an identity plain.

    `time` is transformed. With `integrands`, the sides are integrals up to infinity, and it is
    their integrands that agree. `member` is a member a(i) of the sequence; without one, products
    are factorials. `poles` are where rational functions of a member have theirs. `induction` is a
    sum's upper limit. `first` is a variable and its least value, which is a case of its own.
    `readings` are the theorems that give the statement's notation its value.
    """

    time: sp.Symbol | None = None
    integrands: bool = False
    member: sp.Expr | None = None
    mirror: sp.Expr | None = None
    poles: tuple[sp.Expr, ...] | None = None
    induction: sp.Symbol | None = None
    first: tuple[sp.Symbol, int] | None = None
    readings: tuple[str, ...] = ()

    @property
    def theorems(self) -> tuple[str, ...]:
        moves = {
            "uniqueness of the Laplace transform": self.time,
            "the residue theorem": self.poles,
            "induction": self.induction,
        }
        return (*self.readings, *(name for name, used in moves.items() if used is not None))

    def replay(self, statement: sp.Basic, assumptions: Assumptions) -> None:
        require(not sp.Tuple(statement, *assumptions).has(S), "the transform's variable is in use")
        require(self.readings == readings(statement), "a theorem is not declared")
        try:
            for part in conjuncts(statement):
                require(isinstance(part, sp.Eq), "the statement is not an equation")
                difference = renamed(part.lhs) - renamed(part.rhs)
                for case, facts in self._cases(tuple(map(renamed, assumptions))):
                    self._require_zero(difference.xreplace(case), facts, case)
        except (Undefined, LimitError) as error:
            raise ReplayError(str(error)) from None

    def _cases(self, assumptions: Assumptions) -> Iterator[tuple[dict[sp.Basic, sp.Expr], Facts]]:
        if self.first is None:
            yield with_equations(assumptions)
            return
        variable, least = self.first
        require(Facts.of(assumptions).ordered(least, variable), "the cases leave a value out")
        yield with_equations((*assumptions, sp.Eq(variable, least)))
        yield with_equations((*assumptions, variable > least))

    def _require_zero(self, node: sp.Expr, facts: Facts, case: dict[sp.Basic, sp.Expr]) -> None:
        terms = flattened(self.transformed(node, facts), facts)
        if self.induction is not None:
            terms += _telescope(terms, self.induction)
        nodes = None
        if self.member is not None:
            mirror = None if self.mirror is None else sp.expand(self.mirror.xreplace(case))
            nodes = Nodes(self.member.func, mirror)
        poles = self.poles and tuple(pole.xreplace(case) for pole in self.poles)
        Summation(facts, nodes, poles).require_zero(terms)

    def transformed(self, node: sp.Expr, facts: Facts) -> sp.Expr:
        """`node` without time. It is zero if the result is."""
        if self.integrands:
            node = _integrand(node, self.time)
        node = clock.as_convolutions(node, facts)
        speed, times = clock.speed_of(node, facts), frozenset({self.time} - {None})
        node = at_infinity(clock.on_the_clock(node, times, speed), facts)
        if self.time is None:
            require(not node.has(sp.Integral, clock.Convolution), "the time is left")
            return node
        since = [x.lts for x in facts.relations if x.rel_op in (">=", ">") and x.gts == self.time]
        origin = sp.S.Zero if self.integrands else next(iter(since), None)
        require(origin == 0 or isinstance(origin, sp.Symbol), "the time has no start")
        start = clock.on_the_clock(Clock(origin), frozenset(), speed)
        # These two may be any functions of time, so they are multipliers of their own.
        node = node.xreplace({x(self.time): sp.Dummy() for x in (Intensity, clock.Moment)})
        return transform(node.xreplace({self.time: self.time + start}), self.time, S, facts)

    def describe(self) -> Sequence[Step]:
        steps = []
        if self.integrands:
            steps.append("The integrands agree, wherever the integrals converge.")
        if self.time is not None:
            steps.append("Take the Laplace transform of both sides, with the variable s.")
        if self.first:
            steps.append("Treat {} = {} as a case of its own.".format(*self.first))
        if self.mirror is not None and self.member is not None:
            twin = self.member.func(self.mirror - self.member.args[0])
            steps.append(f"Fold each sum and product by {as_text(twin)} = {as_text(self.member)}.")
        if self.induction is not None:
            steps.append(f"The sum telescopes, which is an induction on {self.induction}.")
        if self.poles is not None:
            places = ", ".join([*map(as_text, self.poles), "infinity"])
            steps.append(
                "A term with the product of the gaps below is a residue at one member of the "
                f"sequence. So a sum of such terms is minus the residues at {places}."
            )
        return [*map(Step, steps), Step("What is left cancels term by term, in exact arithmetic.")]


def readings(statement: sp.Basic) -> tuple[str, ...]:
    series = [x for x in statement.atoms(sp.Sum) if x.limits[-1][2] is sp.oo]
    finite = [x for x in statement.atoms(sp.Integral) if x.limits[0][-1] is not sp.oo]
    used = {
        "the transformed forward equations of a pure birth process": statement.has(
            Transition, ArrivalDensity, ArrivalDistribution
        ),
        "the convolution theorem": finite or statement.has(AtMost),
        "Euler's beta integral": statement.has(AtMost)
        and statement.has(sp.factorial)
        and not series,
        "the geometric series": statement.has(OverCompositions),
        "the binomial series": any(x.has(sp.binomial) for x in series),
    }
    return tuple(name for name, needed in used.items() if needed)


def with_equations(assumptions: Assumptions) -> tuple[dict[sp.Basic, sp.Expr], Facts]:
    """The values that equations such as N = 2k give, and the facts with these values put in."""
    values: dict[sp.Basic, sp.Expr] = {}
    for part in assumptions:
        if isinstance(part, sp.Eq) and part.lhs.is_Symbol and part.lhs not in values:
            new = {part.lhs: part.rhs.xreplace(values)}
            values = {name: value.xreplace(new) for name, value in values.items()} | new
    substituted = (part.xreplace(values) for part in assumptions)
    return values, Facts.of(tuple(part for part in substituted if part is not sp.true))


def _telescope(terms: list[Term], variable: sp.Symbol) -> list[Term]:
    """Terms with sum zero: Σ (T(i + 1) − T(i)) + T(low) − T(high + 1), with T from `terms`."""
    sums = [term for term in terms if len(term.spans) == 1]
    require(bool(sums), "there is no sum to telescope")
    (low, high), rest = sums[0].spans[0], sp.Add(*(x.summand for x in terms if not x.spans))
    require(not (high - variable).has(variable), "the variable is not the upper limit")

    def partial(place: sp.Expr) -> sp.Expr:
        return rest.xreplace({variable: sp.expand(place - 1 - high + variable)})

    steps = Term(partial(index(0) + 1) - partial(index(0)), ((low, high),))
    return [steps, Term(partial(low) - partial(high + 1))]


def _integrand(node: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """The g for which `node` is the integral of g from 0 to infinity."""
    if isinstance(node, sp.Integral):
        require(node.limits == ((time, 0, sp.oo),), "the integrals are not alike")
        return node.function
    if node.is_Add:
        return sp.Add(*(_integrand(part, time) for part in node.args))
    carriers = [part for part in node.args if part.has(sp.Integral, time)]
    linear = node.is_Mul or (isinstance(node, sp.Sum | Skip) and carriers == [node.args[0]])
    require(linear and len(carriers) == 1, "a side is not linear in its integrals")
    return node.func(*(_integrand(x, time) if x in carriers else x for x in node.args))
