"""Which names of a statement are constants, integers, real or generic."""

import math
from dataclasses import dataclass

import sympy as sp

from derive.errors import InputError
from derive.syntax.as_written import is_limit, unrounded_names
from derive.syntax.expressions import Builder
from derive.syntax.functions import BINDERS, FUNCTIONS, INFINITY, PI
from derive.syntax.grammar import COMPARISONS, Node
from derive.syntax.names import spelled_out
from derive.syntax.spellings import free_names

DECLARATIONS = ("integer", "real")
INTEGER_LETTERS = set("ijklmnIJKLMN")
# Each is the constant unless the range declares it, or gives it a bound of its own.
_USUAL_CONSTANTS = {"e": sp.E, "Pi": sp.pi}


@dataclass(frozen=True)
class Domains:
    """`presumed` names the symbols that are real only because nothing makes them integers."""

    values: dict[str, sp.Expr]
    presumed: tuple[str, ...]


def read_domains(statement: Node, conditions: list[Node], integers: tuple[str, ...]) -> Domains:
    """`integers` are taken as declared."""
    declared = _declarations(conditions) | dict.fromkeys(integers, "integer")
    bounds = [x for part in conditions for x in part.walk() if x.kind in COMPARISONS]
    in_range = set().union(*map(free_names, bounds))
    used = free_names(statement) | in_range | set(declared)
    moving = {x.text for side in statement.children if is_limit(side) for x in side.children[1:2]}
    _refuse_two_spellings(used - set(PI))

    own = set(declared) | moving
    own |= {
        name
        for x in bounds
        if len(names := free_names(x) - {*PI, *INFINITY}) == 1
        for name in names
    }
    values = dict.fromkeys(PI, sp.pi)
    values |= {name: x for name, x in _USUAL_CONSTANTS.items() if name in used - own}

    whole = Node("tuple", 0, children=(statement, *bounds))
    counted, rounded = _uses(whole, "counted"), _uses(whole, "rounded")
    hinted = {x for x in _uses(statement, "hinted") if _may_be_whole(x, conditions)}
    presumed = []
    for name in sorted(used - set(values) - set(INFINITY)):
        if name in declared:
            domain = declared[name]
        elif name in counted:
            domain = "integer"
        elif name not in in_range | moving | rounded:
            domain = ""
        elif name in INTEGER_LETTERS | hinted:
            domain = "integer"
        else:
            domain = "real"
            presumed.append(name)
        values[name] = sp.Symbol(name, **({domain: True} if domain else {}))
    return Domains(values, tuple(presumed))


def _declarations(conditions: list[Node]) -> dict[str, str]:
    declared: dict[str, str] = {}
    for node in conditions:
        if node.kind not in DECLARATIONS:
            continue
        if node.text in (*PI, *INFINITY):
            raise InputError(f"in the range: {node.text} is never a variable; choose another name")
        if declared.setdefault(node.text, node.kind) != node.kind:
            raise InputError(f"in the range: {node.text} is declared both real and integer")
    return declared


def _uses(node: Node, use: str) -> set[str]:
    """The free names that must be integers ("counted"), that usually are ("hinted"), or that
    stand inside floor or ceiling ("rounded")."""
    name, parts = node.text if node.kind == "call" else "", node.children
    if name in BINDERS:
        term, index, *ends = parts
        found = (_uses(term, use) - {index.text}).union(*(_uses(end, use) for end in ends))
        places = ends if use == "counted" and name != "integral" else []
        return found.union(*map(unrounded_names, places))
    found = set().union(*(_uses(part, use) for part in parts))
    if use == "rounded":
        return free_names(node) if name in ("floor", "ceiling") else found
    if use == "counted":
        whole = FUNCTIONS[name].whole if name in FUNCTIONS else ()
        places = [part for place, part in enumerate(parts) if place in whole]
    elif node.kind == "^":
        places = [parts[1]] if _is_negative(parts[0]) else []
    else:
        places = list(parts) if name in ("factorial", "binomial") else []
    return found.union(*map(unrounded_names, places))


def _is_negative(base: Node) -> bool:
    """Whether it is a negative number, or is written with a minus in front, as -x and -1/2 are."""
    if (number := _number(base)) is not None:
        return bool(number < 0)
    return (base.children[0] if base.kind == "*" else base).kind == "negative"


def _number(node: Node) -> sp.Expr | None:
    if free_names(node) - set(PI):
        return None
    try:
        value = Builder("", None).value(node)
    except InputError:
        return None
    return value if not value.has(sp.Sum, sp.Product) and value.is_comparable else None


def _may_be_whole(name: str, conditions: list[Node]) -> bool:
    """False if its numeric bounds leave no integer: t stays real in (t*n)!, for 0 < t < 1."""
    low, high = -math.inf, math.inf
    for node in conditions:
        if node.kind not in COMPARISONS or node.kind == "!=":
            continue
        mirrored = node.kind.translate(str.maketrans("<>", "><"))
        for (side, other), sign in ((node.children, node.kind), (node.children[::-1], mirrored)):
            if side.kind != "name" or side.text != name or (end := _number(other)) is None:
                continue
            if "<" not in sign:
                low = max(low, int(sp.floor(end) + 1 if sign == ">" else sp.ceiling(end)))
            if ">" not in sign:
                high = min(high, int(sp.ceiling(end) - 1 if sign == "<" else sp.floor(end)))
    return low <= high


def _refuse_two_spellings(names: set[str]) -> None:
    for name in sorted(names):
        if spelled_out(name) != name and spelled_out(name) in names:
            raise InputError(
                f"both {name} and {spelled_out(name)} appear; use one spelling if they are the "
                "same, or rename one if they differ"
            )
