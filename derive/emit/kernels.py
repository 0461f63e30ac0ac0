"""The record that stands between a derivation and its emitted code."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Kernel:
    """A scheme, and the mathematics that fills it.

    `name` is the module's name, in ASCII. `context` holds the SymPy objects that `template`
    prints. `c_functions` maps each function of the C interface to the compiled function of the
    module that it is translated from; a kernel with none has no C form.
    """

    name: str
    template: str
    context: Mapping[str, object]
    c_functions: Mapping[str, str] = field(default_factory=dict)
