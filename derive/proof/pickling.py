"""Pickles formulas as they stand. SymPy's own pickles simplify on loading: x = x becomes True."""

import io
import pickle
from typing import Any

import sympy as sp

_DERIVED_SLOTS = {"_mhash", "_args", "_assumptions"}


class _Pickler(pickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if not (isinstance(item, sp.Basic) and item.args) or isinstance(item, sp.MatrixBase):
            return NotImplemented
        slots = {name for kind in type(item).__mro__ for name in vars(kind).get("__slots__", ())}
        state = {
            name: getattr(item, name) for name in slots - _DERIVED_SLOTS if hasattr(item, name)
        }
        return _rebuilt, (type(item), item._args, getattr(item, "__dict__", {}) | state)


def _rebuilt(kind: type, arguments: tuple[Any, ...], state: dict[str, Any]) -> Any:
    item = sp.Basic.__new__(kind, *arguments)
    for name, value in state.items():
        if getattr(item, name, state) is not value:
            setattr(item, name, value)
    return item


def dumps(item: object) -> bytes:
    """`pickle.loads` reads the result."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(item)
    return buffer.getvalue()
