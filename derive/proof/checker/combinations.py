"""Linear combinations of monomials, over rational functions. A subclass says how they multiply."""

from collections.abc import Hashable, Iterable
from typing import Generic, Self, TypeVar

from derive.proof.checker.rational import RationalFunction

Key = TypeVar("Key", bound=Hashable)


class Combination(Generic[Key]):
    """Terms with different monomials are never combined, so only a true zero has no terms."""

    def __init__(self, terms: Iterable[tuple[Key, RationalFunction]] = ()) -> None:
        collected: dict[Key, RationalFunction] = {}
        for monomial, weight in terms:
            collected[monomial] = collected[monomial] + weight if monomial in collected else weight
        self.terms = {monomial: weight for monomial, weight in collected.items() if weight}

    @classmethod
    def total(cls, forms: Iterable[Self]) -> Self:
        return cls(term for form in forms for term in form.terms.items())

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Self) -> Self:
        return self.total([self, other])

    def __neg__(self) -> Self:
        return type(self)((monomial, -weight) for monomial, weight in self.terms.items())

    def __sub__(self, other: Self) -> Self:
        return self + -other
