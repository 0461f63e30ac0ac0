"""Reads displayed LaTeX as a reader would, and gives its value. It shares nothing with the printer.

Factors side by side are multiplied. A sum or a product takes in the rest of its term, but the
product of a bracket ends at the next product.
"""

import math
import re

import mpmath

_LAYOUT = r"\\(left|right|Biggl|Biggr|limits|quad|times|cdot|,)|\\(begin|end)\{aligned\}|\\\\|&"


def value_of_markdown(markdown, values):
    """Of "E = ...", with the definitions under it."""
    displays = (re.sub(_LAYOUT, " ", x) for x in re.findall(r"\$\$(.*?)\$\$", markdown))
    sides = (re.split(r" =\s", x, maxsplit=1) for x in displays)
    definitions = {re.match(r"\s*(E|A_\{\d+\})", left)[1]: right for left, right in sides}
    return _Reader(definitions["E"], definitions).sum()(values)


class _Reader:
    """Each method reads one construct, and returns a function of the names' values."""

    def __init__(self, text, definitions):
        self.tokens = re.findall(r"A_\{\d+\}(?:\([jk, ]+\))?|\\[a-z]+|\d+|\S", text)
        self.definitions = definitions

    def next_is(self, *tokens):
        return bool(self.tokens) and self.tokens[0] in tokens

    def take(self, *expected):
        for token in expected:
            assert self.tokens.pop(0) == token

    def sum(self):
        terms = []
        while not terms or self.next_is("+", "-"):
            sign = -1 if self.next_is("+", "-") and self.tokens.pop(0) == "-" else 1
            terms.append((sign, self.term()))
        return lambda at: sum(sign * term(at) for sign, term in terms)

    def term(self):
        factors = []
        while self.tokens and not self.next_is("+", "-", ")", "}"):
            factors.append(self.power())
        assert factors
        return lambda at: math.prod(factor(at) for factor in factors)

    def power(self):
        base = self.atom()
        if self.next_is("/"):  # only in an exponent
            self.take("/")
            below = self.atom()
            return lambda at: base(at) / below(at)
        if not self.next_is("^"):
            return base
        self.take("^")
        exponent = self.atom()
        return lambda at: base(at) ** exponent(at)

    def atom(self):
        token = self.tokens.pop(0)
        if token in "({":
            inner = self.sum()
            self.take({"(": ")", "{": "}"}[token])
            return inner
        if token == r"\frac":
            above, below = self.atom(), self.atom()
            return lambda at: above(at) / below(at)
        if token in (r"\sqrt", r"\exp", r"\sin"):
            argument = self.atom()
            return lambda at: getattr(mpmath, token[1:])(argument(at))
        if token in (r"\sum", r"\prod"):
            return self.iterated(sum if token == r"\sum" else math.prod)
        if token.startswith("A_"):
            return _Reader(self.definitions[token.split("(")[0]], self.definitions).sum()
        constants = {"e": +mpmath.e, r"\pi": +mpmath.pi}
        return lambda at: mpmath.mpf(token) if token.isdigit() else (constants | at)[token]

    def iterated(self, join):
        self.take("_", "{")
        index = self.tokens.pop(0)
        self.take("=")
        low = self.sum()
        self.take("}", "^")
        high, start = self.atom(), list(self.tokens)
        term = self.atom() if join is math.prod and self.next_is("(") else None
        if term is None or not (self.next_is(r"\prod") or self.tokens[:2] == ["(", r"\prod"]):
            self.tokens = start
            term = self.term()
        return lambda at: join(
            term(at | {index: mpmath.mpf(i)}) for i in range(int(low(at)), int(high(at)) + 1)
        )
