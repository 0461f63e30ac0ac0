"""An expression as a list of multiple sums over boxes, and the moves that keep its value."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

import sympy as sp

from derive.proof.checker.certificate import require
from derive.proof.checker.notation import Skip
from derive.proof.checker.residues.facts import Facts, new_index, opened
from derive.proof.checker.residues.products import Nodes

Limits = tuple[sp.Expr, sp.Expr]


@cache
def index(place: int) -> sp.Symbol:
    """The index of a term's sum number `place`."""
    return new_index()


@dataclass(frozen=True)
class Term:
    """The sum of `summand` over `spans`. It skips points where the pair `unless` is equal."""

    summand: sp.Expr
    spans: tuple[Limits, ...] = ()
    unless: tuple[sp.Expr, ...] = ()

    def inside(self, facts: Facts, but: int | None = None) -> Facts:
        for place, span in enumerate(self.spans):
            facts = facts if place == but else facts.within(index(place), *span)
        return facts

    def substituted(self, images: dict[sp.Symbol, sp.Expr], spans: Iterable[Limits]) -> "Term":
        limits = tuple((sp.expand(low), sp.expand(high)) for low, high in spans)
        unless = tuple(side.xreplace(images) for side in self.unless)
        return Term(self.summand.xreplace(images), limits, unless)

    def reordered(self, order: Sequence[int]) -> "Term":
        """The term with the sums in this order. One that is left out must no longer occur."""
        images = {index(old): index(new) for new, old in enumerate(order)}
        return self.substituted(images, (self.spans[old] for old in order))

    def over(self, place: int, span: Limits, image: sp.Expr | None = None) -> "Term":
        spans = (*self.spans[:place], span, *self.spans[place + 1 :])
        return self.substituted({} if image is None else {index(place): image}, spans)

    def without(self, place: int, summand: sp.Expr) -> "Term":
        """What is left once one sum has been done, with the result `summand`."""
        others = [x for x in range(len(self.spans)) if x != place]
        return Term(summand, self.spans).reordered(others)

    def __mul__(self, other: "Term") -> "Term":
        require(not (self.unless and other.unless), "two sums skip terms")
        images = {index(x): index(len(self.spans) + x) for x in range(len(other.spans))}
        moved = other.substituted(images, other.spans)
        unless = self.unless or moved.unless
        return Term(self.summand * moved.summand, self.spans + moved.spans, unless)


def flattened(node: sp.Expr, facts: Facts) -> list[Term]:
    """A sum stays whole only where it is no factor, as in a denominator."""
    if not node.has(sp.Sum):
        return [Term(node)]
    if node.is_Add:
        return [term for part in node.args for term in flattened(part, facts)]
    if node.is_Mul or (node.is_Pow and node.exp.is_Integer and 0 < node.exp <= 4):
        parts = node.args if node.is_Mul else [node.base] * node.exp
        choices = itertools.product(*(flattened(part, facts) for part in parts))
        return [reduce(Term.__mul__, choice) for choice in choices]
    if not isinstance(node, sp.Sum):
        return [Term(node)]
    body, own, low, high = opened(node)
    facts.count(low, high)
    body, *unless = body.args if isinstance(body, Skip) else (body,)
    outer = Term(sp.S.One, ((low, high),), tuple(unless))
    terms = [outer * term for term in flattened(body, facts)]
    require(not any(sp.Tuple(*term.spans).has(own) for term in terms), "a range is not a box")
    return [term.substituted({own: index(0)}, term.spans) for term in terms]


def folded(term: Term, nodes: Nodes, facts: Facts) -> list[Term]:
    """The term with the parts of its sums above the middle reflected."""
    pieces = [term]
    for place, (low, high) in enumerate(term.spans if nodes.mirror is not None else ()):
        middle, image = nodes.middle, nodes.mirror - index(place)
        if facts.ordered(middle + 1, low):
            span = (nodes.mirror - high, nodes.mirror - low)
            pieces = [x.over(place, span, image) for x in pieces]
        elif high != middle and facts.ordered(low, middle, high):
            span = (nodes.mirror - high, nodes.mirror - middle - 1)
            upper = [x.over(place, span, image) for x in pieces]
            pieces = [x.over(place, (low, middle)) for x in pieces] + upper
    return pieces


def by_indices(term: Term, nodes: Nodes, facts: Facts) -> Term:
    """A double sum that skips a(i) = a(j), as one that skips i = j."""
    if not term.unless:
        return term
    pair, inside = (index(0), index(1)), term.inside(facts)
    sides = {nodes.folded(side, inside) for side in term.unless}
    require(len(term.spans) == 2, "only a double sum may skip terms")
    if sides != set(pair):
        first, second = map(nodes.a, pair)
        require(sides == {first, second}, "the skipped terms are not a diagonal")
        require(inside.is_nonzero(Skip(first - second, *pair)), "two members may be equal")
    return replace(term, unless=pair)


def merged(terms: Iterable[Term]) -> list[Term]:
    """One term for each box, made symmetric in the indices that have the same range."""
    boxes: dict[tuple[tuple[Limits, ...], bool], list[sp.Expr]] = {}
    for term in terms:
        spans = tuple(sorted(term.spans, key=sp.default_sort_key))
        orders = itertools.permutations(range(len(spans)))
        copies = [term.reordered(x) for x in orders if tuple(term.spans[y] for y in x) == spans]
        summands = boxes.setdefault((spans, bool(term.unless)), [])
        summands += [copy.summand / len(copies) for copy in copies]
    return [
        Term(sp.Add(*summands), spans, (index(0), index(1)) if skips else ())
        for (spans, skips), summands in boxes.items()
    ]


def diagonal(term: Term, facts: Facts) -> Term:
    """The terms of a double sum with i = j."""
    lows, highs = (in_order(ends, facts) for ends in zip(*term.spans, strict=True))
    facts.count(lows[-1], highs[0])
    return Term(term.summand.xreplace({index(1): index(0)}), ((lows[-1], highs[0]),))


def pieces(terms: list[Term], facts: Facts) -> Iterator[Term]:
    """Single sums, cut at each other's limits and added up."""
    ends = [(term.spans[0][0], term.spans[0][1] + 1) for term in terms]
    cuts = in_order({end for pair in ends for end in pair}, facts)
    for place, (low, after) in enumerate(itertools.pairwise(cuts)):
        summands = [
            term.summand * ((cuts.index(start) <= place) - (cuts.index(stop) <= place))
            for term, (start, stop) in zip(terms, ends, strict=True)
        ]
        yield Term(sp.Add(*summands), ((low, after - 1),))


def in_order(values: Iterable[sp.Expr], facts: Facts) -> list[sp.Expr]:
    pool = sorted(values, key=sp.default_sort_key)
    ranked = sorted(pool, key=lambda x: sum(facts.ordered(y, x) for y in pool))
    require(facts.ordered(*ranked), "the limits of the sums are in no fixed order")
    return ranked
