"""A statement and its range, from text."""

from dataclasses import dataclass

import sympy as sp

from derive.errors import InputError, located
from derive.logic import conjuncts
from derive.syntax.as_written import AsWritten
from derive.syntax.domains import DECLARATIONS, read_domains
from derive.syntax.spellings import StatementParser


@dataclass(frozen=True)
class Statement:
    """A relation and its assumptions, with nothing simplified. Each symbol carries its domain.

    `presumed` are the names that are real for want of a sign that they are integers. `readings`
    says how each ambiguous spelling was read.
    """

    relation: sp.Basic
    assumptions: tuple[sp.Basic, ...]
    presumed: tuple[str, ...]
    readings: tuple[str, ...]
    texts: tuple[str, str]

    def over_integers(self, names: tuple[str, ...]) -> "Statement":
        """The statement as it would be read if `names` were declared integers."""
        return parse_statement(*self.texts, integers=names)


def parse_statement(text: str, range_text: str = "", integers: tuple[str, ...] = ()) -> Statement:
    """Read one comparison and its range. docs/identities.md gives the rules for domains."""
    parser = StatementParser(text)
    tree = parser.statement()
    with located("in the range"):
        range_parser = StatementParser(range_text)
        conditions = range_parser.conditions()
    domains = read_domains(tree, conditions, integers)
    relation = AsWritten(text, domains.values).relation(tree)
    with located("in the range"):
        builder = AsWritten(range_text, domains.values)
        parts = [builder.condition(node) for node in conditions if node.kind not in DECLARATIONS]
    if sp.false in parts:
        raise InputError("the range is empty: no number is infinite")
    assumptions = {x for part in parts for x in conjuncts(part) if x is not sp.true}
    readings = [*parser.readings, *range_parser.readings]
    for name, meaning in (("e", "Euler's number"), ("Pi", "pi")):
        if name in domains.values and not domains.values[name].is_Symbol:
            readings.append(f"{name} is read as {meaning}; for a variable, declare '{name} real'.")
    return Statement(
        relation,
        tuple(sorted(assumptions, key=sp.default_sort_key)),
        domains.presumed,
        tuple(dict.fromkeys(readings)),
        (text, range_text),
    )
