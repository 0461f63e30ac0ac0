"""The order in which an author writes terms and factors: n - j - 1, and signs before sums.

SymPy sorts what it evaluates. A sum or product that is not in its order was left as written,
and keeps the order it has.
"""

from collections.abc import Container
from functools import cmp_to_key
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import greek_letters_set

# Signs whose scope runs on to the right.
OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)

_MOST_SORTED_NODES = 3000
_SHORTEST_SERIES = 5


def is_slow_to_sort(formula: sp.Basic) -> bool:
    """Whether it has many pages, or a constant series, which SymPy would sum to sort it."""
    nodes = list(islice(sp.preorder_traversal(formula), _MOST_SORTED_NODES))
    constants = (isinstance(node, OPERATORS) and not node.free_symbols for node in nodes)
    return len(nodes) == _MOST_SORTED_NODES or any(constants)


def is_as_written(node: sp.Basic) -> bool:
    """Whether it is a sum or a product that SymPy has not evaluated."""
    if not (node.is_Add or node.is_Mul):
        return False
    rest = list(node.args[1:] if node.args[0].is_Number else node.args)
    if any(x.is_Number or isinstance(x, node.func) for x in rest):
        return True
    return rest != sorted(rest, key=cmp_to_key(sp.Basic.compare))


def is_indicator(cases: sp.Piecewise) -> bool:
    return [case.expr for case in cases.args] == [1, 0] and cases.args[1].cond == sp.true


def terms(total: sp.Add, names: Container[sp.Basic] = ()) -> list[sp.Expr]:
    """Positive terms come first, constants last among those of their sign, and O(x) at the end."""
    return sorted(_terms(total, names), key=_is_error)


def _is_error(term: sp.Expr) -> bool:
    return isinstance(term, AppliedUndef) and term.name in ("O", "o")


def _terms(total: sp.Add, names: Container[sp.Basic]) -> list[sp.Expr]:
    if is_as_written(total) or is_slow_to_sort(total):
        nested = (terms(x, names) if x.is_Add and x not in names else [x] for x in total.args)
        written = [term for part in nested for term in part]
        # SymPy starts with -1 or -k, and a substitution into its formula keeps that.
        if _is_negative(written[0]) and _size(written[0]) < 3:
            written.sort(
                key=lambda term: (_is_negative(term), _is_negative(term) and term.is_Number)
            )
        return written
    ordered: list[sp.Expr] = total.as_ordered_terms()
    if all(term.has(sp.Sum) for term in ordered):
        return sorted(ordered, key=lambda x: (_depth(x), _is_negative(x), _size(x)))
    if len(series := _series_terms(ordered)) >= _SHORTEST_SERIES:
        return [x for x in ordered if x not in series] + series
    counts = all(x.is_integer for x in total.free_symbols)
    if not total.is_polynomial():
        ordered.sort(key=_size)
    one_leads = not counts and (len(ordered) == 2 or not total.is_polynomial())
    one_leads = one_leads and not all(_is_latin(x) for x in ordered if x != 1)

    def place(term: sp.Expr) -> tuple[bool, int]:
        return _is_negative(term), -1 if term == 1 and one_leads else term.is_Number

    return sorted(ordered, key=place)


def _series_terms(addends: list[sp.Expr]) -> list[sp.Expr]:
    """The multiples of the powers of one name, by degree. With fractions they are a series."""
    powers = {x: x.as_coeff_Mul()[1].as_base_exp() for x in addends}
    degrees = {x: k for x, (base, k) in powers.items() if base.is_Symbol and k.is_Integer}
    if len({powers[x][0] for x in degrees}) != 1:
        return []
    degrees |= {x: 0 for x in addends if x.is_Number}
    whole = all(k >= 0 and x.as_coeff_Mul()[0].is_Integer for x, k in degrees.items())
    return sorted(degrees, key=lambda x: -degrees[x] if whole else abs(degrees[x]))


def signed_factors(term: sp.Expr, names: Container[sp.Basic] = ()) -> tuple[bool, list[sp.Expr]]:
    """Whether a term has a minus sign, and its other factors. A named part stays whole."""
    if term.is_Number and term.is_extended_negative:
        return True, [] if term == -1 else [-term]
    if term.is_Add and len(term.args) == 1 and term not in names:
        return signed_factors(term.args[0], names)
    if term in names or not term.is_Mul:
        return False, [] if term == 1 else [term]
    negative = False
    factors: list[sp.Expr] = []
    for factor in term.args if is_as_written(term) else _sorted_factors(term):
        sign, inner = signed_factors(factor, names)
        negative, factors = negative != sign, [*factors, *inner]
    return negative, factors


def split_fraction(
    factors: list[sp.Expr], names: Container[sp.Basic] = ()
) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors above the bar and those below it."""
    above, below = [], []
    for factor in factors:
        if factor.is_Rational:
            above += [sp.Integer(factor.p)] * (factor.p != 1)
            below += [sp.Integer(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and _is_negative(factor.exp) and factor not in names:
            base, exponent = factor.args
            if exponent != -1:
                below.append(sp.Pow(base, _negated(exponent), evaluate=False))
            elif base.is_Mul and not signed_factors(base)[0] and not _has_bar(base):
                below += signed_factors(base, names)[1]
            else:
                below.append(base)
        else:
            above.append(factor)
    return above, below


def _negated(term: sp.Expr) -> sp.Expr:
    if term.is_Number:
        return -term
    number, *rest = term.args
    return sp.Mul(*([] if number == -1 else [-number]), *rest, evaluate=False)


def _has_bar(base: sp.Expr) -> bool:
    return bool(split_fraction(signed_factors(base)[1])[1])


def _sorted_factors(product: sp.Mul) -> list[sp.Expr]:
    by_name = sorted(product.args, key=lambda x: sorted(map(_name, x.free_symbols)))
    return _with_roots_joined(sorted(by_name, key=_rank))


def _rank(factor: sp.Expr) -> tuple[int, int]:
    base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
    if factor.is_number:
        return 0, not factor.is_Number
    if base == -1:
        return 0, 2
    if isinstance(base, OPERATORS):
        return (8 if isinstance(base, sp.Product) else 10), _size(base)
    if base.has(sp.Sum, sp.Integral):
        return 9, _size(base)
    if isinstance(base, sp.binomial):
        return 1, _size(base)
    if isinstance(base, AppliedUndef) and "(" not in getattr(base, "pattern", "("):
        return 2, -1 - _is_greek(base)  # a member of a sequence
    if base.is_Symbol:
        return 2, (0 if _is_greek(base) else 2 if base.name == "t" else 1) + 3 * _size(exponent)
    if isinstance(base, AppliedUndef) and exponent.is_Number and _size(base) < 5:
        return 5, 0
    if isinstance(base, sp.factorial):
        return 5, _size(base)
    if isinstance(base, sp.exp):
        return 6, 0
    if base.is_Function:
        return 7, 0
    return 4, _size(factor)


def _with_roots_joined(factors: list[sp.Expr]) -> list[sp.Expr]:
    """SymPy's √2/(2 √π √x) is an author's 1/√(2πx). Only positive numbers join another root."""
    number, *rest = factors
    for place, x in enumerate(rest):
        is_root = x.is_Pow and x.exp == sp.S.Half and x.base.is_Integer and x.base > 0
        if is_root and number.is_Rational and number.q % x.base == 0:
            number, rest[place] = number * x.base, sp.Pow(x.base, -sp.S.Half, evaluate=False)
    factors = [number, *rest]
    for exponent in (sp.S.Half, -sp.S.Half):
        roots = [i for i, x in enumerate(factors) if x.is_Pow and x.exp == exponent]
        numbers = [i for i in roots if factors[i].base.is_number and factors[i].base.is_positive]
        joined = numbers + [i for i in roots if i not in numbers][:1]
        if len(joined) > 1:
            base = sp.Mul(*(factors[i].base for i in joined), evaluate=False)
            factors[joined[-1]] = sp.Pow(base, exponent, evaluate=False)
            factors = [x for i, x in enumerate(factors) if i not in joined[:-1]]
    return factors


def _is_negative(term: sp.Expr) -> bool:
    first = term.args[0] if term.is_Mul else term
    return bool(first.is_Number and first.is_extended_negative)


def _name(symbol: sp.Basic) -> str:
    return str(getattr(symbol, "name", ""))


def _is_greek(symbol: sp.Symbol) -> bool:
    return _name(symbol).split("_")[0].rstrip("0123456789") in greek_letters_set


def _is_latin(term: sp.Expr) -> bool:
    return bool(term.is_polynomial()) and not any(map(_is_greek, term.free_symbols))


def _size(node: sp.Basic) -> int:
    return 0 if node.is_Number else 1 + sum(map(_size, node.args))


def _depth(node: sp.Basic) -> int:
    """How many summation signs stand one inside another."""
    own = len(node.limits) if isinstance(node, sp.Sum) else 0
    return own + max(map(_depth, node.args), default=0)
