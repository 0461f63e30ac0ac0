"""A model's formulas as source text, in forms that rounding does not spoil."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.core.function import AppliedUndef

from derive.emit.printer import python_code
from derive.markov.model import TIME

Names = Mapping[sp.Symbol, str]

# Each stands for the function of that name in derive/numerics/markov/functions.py.
_difference = sp.Function("_difference")
_compound = sp.Function("_compound")
_SPECIAL = {
    sp.binomial: "_binomial",
    sp.factorial: "_factorial",
    sp.subfactorial: "_subfactorial",
    sp.floor: "_round_down",
    sp.ceiling: "_round_up",
}


@dataclass(frozen=True)
class Loop:
    """A sum or a product, as a function of its own."""

    name: str
    arguments: tuple[str, ...]
    is_sum: bool
    low: str
    high: str
    term: str


@dataclass
class Formulas:
    """Rewrites formulas in the `counts`, and collects the `loops` that they call."""

    counts: tuple[sp.Symbol, ...]
    loops: dict[sp.Expr, Loop] = field(default_factory=dict)

    def stable(self, node: sp.Basic) -> sp.Basic:
        """The same value, with no cancellation near 1 and with exact zeros where terms balance."""
        if node.is_Atom:
            return node
        if isinstance(node, sp.Sum | sp.Product):
            return self._loop(node)
        if node.is_Relational:
            return self._comparison(node)
        if node.is_Add:
            return self._sum(node)
        if isinstance(node, sp.log) and node.args[0].as_coeff_Add()[0] == 1:
            return log1p(self.stable(node.args[0] - 1))
        return node.func(*map(self.stable, node.args))

    def _comparison(self, node: sp.Basic) -> sp.Basic:
        left, right = map(self.stable, node.args)
        if node.has(TIME) or all(side.is_Atom or self._is_whole(side) for side in node.args):
            return node.func(left, right, evaluate=False)
        return node.func(_difference(left, right), 0, evaluate=False)

    def _sum(self, node: sp.Expr) -> sp.Expr:
        constant, rest = node.as_coeff_Add()
        power = -rest / constant if constant else sp.S.Zero
        if isinstance(power, sp.exp):
            return -constant * expm1(self.stable(power.exp))
        if power.is_Pow and not power.exp.is_number and not power.has(TIME):
            return -constant * _compound(self.stable(power.base - 1), self.stable(power.exp))
        gains = [self.stable(x) for x in node.args if not x.could_extract_minus_sign()]
        losses = [self.stable(-x) for x in node.args if x.could_extract_minus_sign()]
        if gains and losses and not self._is_whole(node):
            return _difference(sp.Add(*gains), sp.Add(*losses))
        return sp.Add(*gains) - sp.Add(*losses)

    def _is_whole(self, node: sp.Expr) -> bool:
        if node.is_Add or node.is_Mul:
            return all(map(self._is_whole, node.args))
        return bool(node.is_Integer) or node in self.counts

    def _loop(self, node: sp.Expr) -> sp.Expr:
        free = sorted(node.free_symbols, key=sp.default_sort_key)
        if node not in self.loops:
            *inner, (index, low, high) = node.limits
            term = self.stable(node.func(node.function, *inner) if inner else node.function)
            names = {symbol: f"x{number}" for number, symbol in enumerate(free, start=1)}
            ends = [source(self.stable(end), names) for end in (low, high)]
            is_sum = isinstance(node, sp.Sum)
            name = f"_{'sum' if is_sum else 'product'}_{len(self.loops) + 1}"
            text = source(term, {**names, index: "k"})
            self.loops[node] = Loop(name, tuple(names.values()), is_sum, ends[0], ends[1], text)
        return sp.Function(self.loops[node].name)(*free)


def source(node: sp.Basic, names: Names) -> str:
    """Python for a value, which is then a float, or for a condition."""
    if node.is_Integer:
        return repr(float(node)) if abs(node) < 10**300 else python_code(node)
    if isinstance(node, sp.And | sp.Or):
        joint = " and " if isinstance(node, sp.And) else " or "
        return f"({joint.join(source(part, names) for part in node.args)})"
    if isinstance(node, sp.Not):
        return f"(not {source(node.args[0], names)})"
    if node.is_Relational:
        return f"{source(node.lhs, names)} {node.rel_op} {source(node.rhs, names)}"
    calls = {}
    nodes = sp.preorder_traversal(node)
    for part in nodes:
        if text := _call(part, names):
            calls[part] = sp.Symbol(f"<{text}>")
            nodes.skip()
    texts = {symbol: symbol.name[1:-1] for symbol in calls.values()}
    return python_code(node.xreplace(calls), {**names, **texts})


def _call(node: sp.Basic, names: Names) -> str:
    if isinstance(node, sp.Min | sp.Max):
        name = node.func.__name__.lower()
    elif isinstance(node, AppliedUndef) or node.func in _SPECIAL:
        name = _SPECIAL.get(node.func, node.func.__name__)
    else:
        return ""
    return f"{name}({', '.join(source(argument, names) for argument in node.args)})"
