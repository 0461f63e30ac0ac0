"""The grammar of expressions: tokens to a tree. No arithmetic happens here."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from derive.errors import InputError, LimitError
from derive.syntax import limits
from derive.syntax.tokens import Token, pointing_at, tokenize

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Node:
    """`kind` is "number", "name", "call", "tuple", "negative", "reciprocal" or an operator."""

    kind: str
    position: int
    text: str = ""
    children: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()


def parse_tree(text: str, *, indexed: bool = False) -> Node:
    """The tree of `text`.

    If `indexed`, S[age] is a node of the kind "entry", and an argument `b in age` one of "in".
    """
    parser = Parser(text, indexed)
    tree = parser.disjunction()
    parser.expect("")
    return tree


def joined(kind: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(kind, parts[0].position, children=tuple(parts))


class Parser:
    """Recursive descent, with a method for each level of precedence."""

    marks: tuple[str, ...] = ()

    def __init__(self, text: str, indexed: bool = False) -> None:
        self.text = text
        self.indexed = indexed
        self.tokens = tokenize(text, ("[", "]") if indexed else self.marks)
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *signs: str) -> Token | None:
        token = self.next
        if token.kind == "sign" and token.text in signs:
            self.index += 1
            return token
        return None

    def error(self, cause: str) -> InputError:
        return InputError(pointing_at(self.text, self.next.start, cause))

    def expect(self, sign: str) -> None:
        """Step over `sign`; the empty sign is the end of the text."""
        if self.next.text != sign:
            raise self.error(self.why_stuck(sign))
        self.index += 1

    def why_stuck(self, wanted: str) -> str:
        before, token = self.tokens[self.index - 1], self.next
        if token.kind == "end":
            return f"a closing {wanted!r} is missing"
        if token.text == ",":
            return self.decimal_comma(self.index) or "unexpected ','"
        if token.kind == "number" and before.kind == "number":
            return "two numbers in a row; write one number without spaces, or put * between them"
        if token.kind != "sign" or token.text in ("(", "√"):
            return f"an operator is missing; for a product, write {self.with_stars()}"
        return f"unexpected {token.text!r}"

    def decimal_comma(self, index: int) -> str:
        before, after = self.tokens[index - 1], self.tokens[index + 1]
        if before.kind == after.kind == "number" and after.start == before.end + 1:
            return decimal_comma_advice(before.text, after.text)
        return ""

    def with_stars(self) -> str:
        """The run of juxtaposed factors around the current token, with * between them."""
        first, last = self.index - 1, self.index
        while self.tokens[last].kind != "sign" and self.tokens[last + 1].kind in ("name", "number"):
            last += 1
        run = "*".join(token.text for token in self.tokens[first : min(last + 1, first + 12)])
        return f"{run}...)" if run.endswith("(") else run

    def nested(self, rule: Callable[[], Node]) -> Node:
        if self.depth >= limits.NESTING:
            cause = f"nested deeper than the limit of {limits.NESTING} levels"
            raise LimitError(pointing_at(self.text, self.next.start, cause))
        self.depth += 1
        node = rule()
        self.depth -= 1
        return node

    def separated(self, rule: Callable[[], Node], sign: str) -> list[Node]:
        parts = [rule()]
        while self.take(sign):
            parts.append(rule())
        return parts

    def disjunction(self) -> Node:
        return joined("or", self.separated(self.conjunction, "or"))

    def conjunction(self) -> Node:
        return joined("and", self.separated(self.comparison, "and"))

    def comparison(self) -> Node:
        if token := self.take("not"):
            return Node("not", token.start, children=(self.nested(self.comparison),))
        left, links = self.sum(), []
        while token := self.take(*COMPARISONS):
            right = self.sum()
            links.append(Node(token.text, token.start, children=(left, right)))
            left = right
        return joined("and", links) if links else left

    def sum(self) -> Node:
        terms = [self.product()]
        while token := self.take("+", "-"):
            term = self.product()
            terms.append(term if token.text == "+" else Node("negative", token.start, "", (term,)))
        return joined("+", terms)

    def product(self) -> Node:
        factors = [self.signed()]
        while token := self.take("*", "/"):
            factor = self.signed()
            inverse = Node("reciprocal", token.start, children=(factor,))
            factors.append(factor if token.text == "*" else inverse)
        return joined("*", factors)

    def signed(self) -> Node:
        if token := self.take("+", "-"):
            operand = self.nested(self.signed)
            return operand if token.text == "+" else Node("negative", token.start, "", (operand,))
        base = self.atom()
        if token := self.take("!"):
            if self.next.text == "!":
                raise self.error("n!! is ambiguous; write (n!)! or a product(...)")
            base = Node("call", token.start, "factorial", (base,))
        if token := self.take("^"):
            return Node("^", token.start, children=(base, self.nested(self.signed)))
        return base

    def atom(self) -> Node:
        token = self.next
        if token.kind in ("number", "name"):
            self.index += 1
            if token.kind == "name" and self.take("("):
                return Node("call", token.start, token.text, tuple(self.bracketed()))
            if token.kind == "name" and self.take("["):
                subscripts = self.separated(lambda: self.nested(self.sum), ",")
                self.expect("]")
                return Node("entry", token.start, token.text, tuple(subscripts))
            return Node(token.kind, token.start, token.text)
        if self.take("√"):
            return Node("call", token.start, "sqrt", (self.nested(self.atom),))
        if self.take("("):
            return joined("tuple", self.bracketed())
        if token.text == "[":
            raise self.error("only round brackets group")
        found = "the text ends" if token.kind == "end" else f"found {token.text!r}"
        raise self.error(f"expected a number, a name or '(', but {found}")

    def bracketed(self) -> list[Node]:
        parts = self.separated(lambda: self.nested(self.argument), ",")
        self.expect(")")
        return parts

    def argument(self) -> Node:
        node = self.disjunction()
        if not (self.indexed and (self.next.kind, self.next.text) == ("name", "in")):
            return node
        self.index += 1
        return Node("in", node.position, children=(node, self.nested(self.atom)))


def decimal_comma_advice(whole: str, fraction: str) -> str:
    advice = f"a decimal comma is ambiguous; write {whole}.{fraction} with a decimal point"
    return advice + (f", or {whole}{fraction} if it marks thousands" if len(fraction) == 3 else "")
