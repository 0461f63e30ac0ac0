"""One entry of [observations]: the law by which a column of data arises from the counts."""

import re

import sympy as sp

from derive.errors import InputError
from derive.model_files.formulas import Scope
from derive.model_files.indices import Entry
from derive.model_files.places import Trail
from derive.syntax.names import suggestion
from derive.syntax.tables import as_text

_ARGUMENTS = {
    "poisson": ("mean",),
    "binomial": ("size", "probability"),
    "negative-binomial": ("mean", "size"),
}


def read_observation(given: Entry, scope: Scope, trail: Trail) -> tuple[str, dict[str, sp.Expr]]:
    """The name of the law, and its arguments."""
    if isinstance(given.value, str):
        raise InputError('expected a law, as in { law = "poisson", mean = "I" }')
    keys = trail.fields(given.value, ["law"], ["mean", "size", "probability"])
    with trail.at("law", label="law"):
        law = re.sub(r"[\W_]+", "-", as_text(keys["law"]).lower())
        if law not in _ARGUMENTS:
            raise InputError(f"unknown law {law!r}{suggestion(law, _ARGUMENTS)}")
    if set(keys) != {"law", *_ARGUMENTS[law]}:
        raise InputError(f"the law {law!r} takes {' and '.join(map(repr, _ARGUMENTS[law]))}")
    arguments = {}
    for key in _ARGUMENTS[law]:
        with trail.at(key, label=key):
            arguments[key] = scope.value(keys[key], given.binding)
            if arguments[key].has(sp.I):
                raise InputError(f"{keys[key]} is not a real number")
    return law, arguments
