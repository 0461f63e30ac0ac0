"""The grammar of statements: that of expressions, with declarations and the OEIS's spellings.

Every spelling becomes the tree of the plain one, so `Sum_{k=0..n} C(n,k)` and
`sum(binomial(n, k), k, 0, n)` are alike from here on.
"""

from dataclasses import replace

from derive.errors import InputError
from derive.syntax.functions import BINDERS, FUNCTIONS
from derive.syntax.grammar import Node, Parser, joined
from derive.syntax.tokens import Token, pointing_at

_SYNONYMS = {
    **{name: name for name in (*FUNCTIONS, *BINDERS, "limit")},
    **dict.fromkeys(("σ", "∑"), "sum"),
    **dict.fromkeys(("prod", "∏"), "product"),
    **dict.fromkeys(("integrate", "int", "∫"), "integral"),
    **dict.fromkeys(("choose", "binom"), "binomial"),
    **dict.fromkeys(("pochhammer", "risingfactorial"), "rf"),
    **dict.fromkeys(("psi", "ψ"), "digamma"),
    "fallingfactorial": "ff",
    "lim": "limit",
    "ln": "log",
    "arcsin": "asin",
    "arctan": "atan",
    "ceil": "ceiling",
    "harmonicnumber": "harmonic",
    "catalannumber": "catalan",
    "fib": "fibonacci",
    "stirlings2": "stirling2",
    "ζ": "zeta",
}
# By name and number of arguments. Authors use these letters for other things too.
_LETTERS = {
    ("C", 2): "binomial",
    ("C", 1): "catalan",
    ("F", 1): "fibonacci",
    ("H", 1): "harmonic",
    ("H", 2): "harmonic",
    ("S2", 2): "stirling2",
    ("Γ", 1): "gamma",
}
_SIGNED_STIRLING = ("Stirling1", "StirlingS1")
_DOMAINS = {"real": "real", "reals": "real", "integer": "integer", "integers": "integer"}


def free_names(node: Node) -> set[str]:
    """The names that no sum, product or integral binds."""
    if node.kind == "name":
        return {node.text}
    if node.kind == "call" and node.text in BINDERS:
        term, index, *ends = node.children
        return (free_names(term) - {index.text}).union(*map(free_names, ends))
    return set().union(*map(free_names, node.children))


class StatementParser(Parser):
    """`readings` says how each ambiguous spelling was read."""

    marks = ("...", "..", "->", "→", "|", "{", "}", "_", "∑", "∏", "∫")

    def __init__(self, text: str) -> None:
        text = text.rstrip()
        super().__init__(text if text.endswith("..") else text.removesuffix("."))
        self.readings: list[str] = []
        self._differentials: list[str] = []
        self._cut_short: list[tuple[str, Token, str]] = []

    def statement(self) -> Node:
        tree = self.disjunction()
        self.expect("")
        for index, token, cause in self._cut_short:
            if index in free_names(tree):  # as in Sum_{k=1..n} k^2 + k
                raise self._error_at(token, cause)
        return tree

    def conditions(self) -> list[Node]:
        """The parts of a range. A declaration is a node of the kind "real" or "integer"."""
        parts = self.separated(self.disjunction, ",") if self.next.kind != "end" else []
        self.expect("")
        flat = [member for part in parts for member in _members(part)]
        for place in reversed(range(len(flat) - 1)):
            if flat[place].kind == "name" and flat[place + 1].kind in _DOMAINS:  # x, y real
                flat[place] = replace(flat[place], kind=flat[place + 1].kind)
        return flat

    def why_stuck(self, wanted: str) -> str:
        if self.next.text == "for" or (self.next.text == "," and not wanted):
            return self.decimal_comma(self.index) or "give the range apart, as --for or `for`"
        if self.next.text == "mod":
            return "write a - m*floor(a/m) for a mod m"
        return super().why_stuck(wanted)

    def comparison(self) -> Node:
        name = self.next
        if name.kind == "name" and (domain := _DOMAINS.get(self._ahead().text.lower())):
            self.index += 2
            return Node(domain, name.start, name.text)
        return super().comparison()

    def disjunction(self) -> Node:
        parts = [self.conjunction()]
        while self.take("or") or self._take_double_bar():
            parts.append(self.conjunction())
        return joined("or", parts)

    def _take_double_bar(self) -> bool:
        if found := self.next.text == self._ahead().text == "|":
            self.index += 2
        return found

    def product(self) -> Node:
        factors = [self.signed()]
        while True:
            if token := self.take("*", "/"):
                if token.text == "*" and self.next.text in self._differentials:
                    break
                factor = self.signed()
                inverse = Node("reciprocal", token.start, children=(factor,))
                factors.append(factor if token.text == "*" else inverse)
            elif self._is_juxtaposed(factors[-1]):
                factors.append(self.signed())
            else:
                break
        return joined("*", factors)

    def _is_juxtaposed(self, factor: Node) -> bool:
        """2n and (n+1)(n+2) are products. 1/2n, 2^2n and 2n! are not clear, so are refused."""
        before, token = self.tokens[self.index - 1], self.next
        factor = factor.children[0] if factor.kind == "negative" else factor
        if factor.kind in ("reciprocal", "^") or before.end != token.start:
            return False
        if token.kind == "name":
            clear = token.text not in self._differentials and self._ahead().text != "!"
            return clear and (before.kind == "number" or before.text == ")")
        return token.text == "(" and (before.kind == "number" or before.text == ")")

    def atom(self) -> Node:
        token = self.next
        if token.text == "...":
            raise self.error("write sum(term, k, low, high) or product(...) in place of the dots")
        for opening, closing in ("||", "{}"):
            if self.take(opening):
                inside = self.nested(self.sum)
                self.expect(closing)
                return _call("abs", token, inside) if opening == "|" else inside
        word = "product" if token.text == "Π_" else _SYNONYMS.get(token.text.lower().rstrip("_"))
        has_subscript = token.text.endswith("_") or self._ahead().text in ("_", "{")
        if word in (*BINDERS, "limit") and has_subscript and self._ahead().text in ("_", "{", "("):
            self.index += 1
            self.take("_")
            return self.nested(lambda: self._subscripted(str(word), token))
        if word in BINDERS and self._ahead().text == "(":
            self.index += 2
            return self.nested(lambda: self._called_binder(str(word), token))
        if token.text in ("∑", "∏", "∫"):
            raise self.error(f"write {word}(term, k, low, high)")
        node = super().atom()
        return self._plain_call(node, token) if token.kind == "name" and node.children else node

    def _ahead(self, count: int = 1) -> Token:
        return self.tokens[min(self.index + count, len(self.tokens) - 1)]

    def _plain_call(self, call: Node, token: Token) -> Node:
        if call.text in _SIGNED_STIRLING and len(call.children) == 2:
            self.readings.append(f"{call.text} is read as signed; stirling1 is unsigned.")
            n, k = call.children
            sign = Node(
                "^", token.start, "", (_negative(_one(token)), joined("+", [n, _negative(k)]))
            )
            return joined("*", [sign, _call("stirling1", token, n, k)])
        if name := _LETTERS.get((call.text, len(call.children))):
            arguments = "(n)" if len(call.children) == 1 else "(n, k)"
            self.readings.append(f"{call.text}{arguments} is read as {name}{arguments}.")
            return replace(call, text=name)
        return replace(call, text=_SYNONYMS.get(call.text.lower(), call.text))

    def _called_binder(self, word: str, token: Token) -> Node:
        """sum(t, k, a, b), sum(t, (k, a, b)), Maple's sum(t, k=a..b) and PARI's sum(k=a, b, t)."""
        parts: list[Node] = []
        while not parts or self.take(","):
            if self.next.kind == "name" and self._ahead().text == "==":
                index = self.atom()
                self.index += 1
                low = self.sum()
                if not (self.take("..") or self.take(",")):
                    raise self.error(f"write {word}(term, k, low, high)")
                parts.append(Node("tuple", index.position, children=(index, low, self.sum())))
            else:
                parts.append(self.disjunction())
        self.expect(")")
        if len(parts) == 2 and parts[0].kind == "tuple":
            parts.reverse()
        term, *spans = parts
        if len(spans) == 3 and spans[0].kind == "name":
            return _call(word, token, *parts)
        if not spans or not all(map(_is_span, spans)):
            raise self._error_at(token, f"write {word}(term, k, low, high)")
        for span in spans:
            term = _call(word, token, term, *span.children)
        return term

    def _subscripted(self, word: str, token: Token) -> Node:
        closing = "}" if self.take("{") else ")"
        if closing == ")":
            self.expect("(")
        if word == "limit":
            variable = self.atom()
            if not self.take("->", "→"):
                raise self.error("write Limit_{n->oo} term")
            end = self.signed()
            self.expect(closing)
            return _call(word, token, self.sum(), variable, end)
        spans = [self._span(word)]
        while self.take(","):
            spans.append(self._span(word))
        self.expect(closing)
        if len(spans[-1]) == 2 and self.take("^"):
            spans[-1].append(self.atom())
        if any(len(span) != 3 or span[0].kind != "name" for span in spans):
            raise self._error_at(token, f"write {word.title()}_{{k=low..high}} or {{k>=low}}")
        indices = [span[0].text for span in spans]
        term = self._integrand(indices) if word == "integral" else self._term(word, indices, token)
        for span in reversed(spans):
            term = _call(word, token, term, *span)
        return term

    def _span(self, word: str) -> list[Node]:
        """The index and its ends, from k=a..b, k>=a or a<=k<=b; fewer if some are missing."""
        start, first = self.next, self.sum()
        sign = self.take("==", ">=", ">", "<=", "<")
        if sign is None:
            raise self.error(f"write {word.title()}_{{k=low..high}} or {{k>=low}}")
        second = self.sum()

        def inside(end: Node, comparison: Token, step: Node) -> Node:
            strict = comparison.text in ("<", ">") and word != "integral"
            return joined("+", [end, step]) if strict else end

        if sign.text == "==":
            return [first, second, self.sum()] if self.take("..", "...") else [first, second]
        if sign.text in (">=", ">"):
            return [first, inside(second, sign, _one(start)), Node("name", start.start, "oo")]
        if last := self.take("<=", "<"):
            high = self.sum()
            high = high if high.text == "oo" else inside(high, last, _negative(_one(start)))
            return [second, inside(first, sign, _one(start)), high]
        return [first]

    def _integrand(self, variables: list[str]) -> Node:
        outer = self._differentials
        self._differentials = [*outer, *(f"d{name}" for name in variables)]
        term = self.sum()
        misplaced = free_names(term) & set(self._differentials)
        self._differentials = outer
        wanted = {f"d{name}" for name in variables}
        while wanted:
            if misplaced or self.next.text not in wanted:
                raise self.error(f"end the integrand with {min(wanted)}")
            wanted.remove(self.next.text)
            self.index += 1
        return term

    def _term(self, word: str, indices: list[str], token: Token) -> Node:
        """A term runs up to the next + or - outside brackets."""
        term, index = self.product(), indices[0]
        factors = term.children if term.kind == "*" else ()
        inner = [x for x in term.walk() if x.kind == "call" and x.text in BINDERS]
        brackets = f"it is not clear where the {word} over {index} ends; put it in brackets"
        if any(x.children[1].text in indices for x in inner):
            raise self._error_at(token, brackets)
        if self.next.text in ("+", "-"):
            sign = self.next.text
            self._cut_short += [(name, token, f"{brackets}, or its whole term") for name in indices]
            self.readings.append(f"The {word} over {index} is read as ending before the {sign}.")
        if word == "product" and factors and not free_names(factors[-1]) & set(indices):
            self.readings.append(f"The product over {index} is read as taking in every factor.")
        return term

    def _error_at(self, token: Token, cause: str) -> InputError:
        return InputError(pointing_at(self.text, token.start, cause))


def _members(node: Node) -> list[Node]:
    return [x for part in node.children for x in _members(part)] if node.kind == "and" else [node]


def _is_span(node: Node) -> bool:
    return node.kind == "tuple" and len(node.children) == 3 and node.children[0].kind == "name"


def _call(name: str, token: Token, *arguments: Node) -> Node:
    return Node("call", token.start, name, arguments)


def _one(token: Token) -> Node:
    return Node("number", token.start, "1")


def _negative(node: Node) -> Node:
    return Node("negative", node.position, children=(node,))
