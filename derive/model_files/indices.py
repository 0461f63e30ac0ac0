"""A model's indices, and the tables that declare names with an entry for each of their labels."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from derive.errors import InputError, LimitError
from derive.model_files.places import Trail
from derive.syntax import limits
from derive.syntax.names import normalized, resolve, suggestion
from derive.syntax.tables import as_table, new_name

# Numba takes the parameters as one tuple, which holds at most 1,000 items.
MOST_ENTRIES = 900

_KEY = re.compile(r"([^][]+)\[([^][]+)\]\s*")

# The index that each variable runs through, and its present label.
Binding = Mapping[str, tuple[str, str]]


@dataclass(frozen=True)
class Entry:
    """What one key gives for one name, with its indices at `binding`."""

    key: str
    value: object
    binding: Binding


@dataclass
class Indices:
    """`labels` are those of each index, and `axes` the indices of each name that has entries."""

    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    axes: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def bindings(self, indices: Sequence[str]) -> Iterator[Binding]:
        if math.prod(len(self.labels[index]) for index in indices) > limits.TRANSITIONS:
            raise LimitError(f"past the limit of {limits.TRANSITIONS:,} combinations of labels")
        for labels in product(*(self.labels[index] for index in indices)):
            yield {index: (index, label) for index, label in zip(indices, labels, strict=True)}

    def entries(self, name: str) -> list[str]:
        """The names of its entries, such as C_child_adult, or the name itself if it has none."""
        labels = [self.labels[index] for index in self.axes.get(name, ())]
        if math.prod(map(len, labels)) > MOST_ENTRIES:
            raise LimitError(f"{name} is past the limit of {MOST_ENTRIES} entries")
        return ["_".join((name, *own)) for own in product(*labels)]

    def index_of(self, subscript: str) -> str:
        """The index of this name, or the first that has this label."""
        if subscript in self.labels:
            return subscript
        for index, labels in self.labels.items():
            if subscript in labels:
                return index
        known = [*self.labels, *(label for own in self.labels.values() for label in own)]
        advice = suggestion(subscript, known) or "; declare it under [indices]"
        raise InputError(f"unknown index or label {subscript!r}{advice}")


def read_indices(table: object, taken: dict[str, str], trail: Trail) -> Indices:
    """An index has a list of labels, a number n for 1 to n, or the name of an earlier index."""
    indices = Indices()
    for written, value in as_table(table).items():
        with trail.at(written, label=written):
            name = new_name(written, taken)
            taken[name] = "an index"
            if isinstance(value, str) and indices.labels:
                value = indices.labels[resolve(value, indices.labels, "index")]
            elif isinstance(value, int) and not isinstance(value, bool):
                value = tuple(range(1, min(value, MOST_ENTRIES) + 1))
            if not isinstance(value, list | tuple) or not value:
                raise InputError('expected a list of labels, such as ["child", "adult"]')
            labels = tuple(map(_label, value))
            if len(labels) > limits.COMPARTMENTS:
                raise LimitError(f"past the limit of {limits.COMPARTMENTS} labels")
            for label in (x for i, x in enumerate(labels) if x in labels[:i] or x == name):
                raise InputError(f"the label {label!r} is given twice, or is the index's own name")
            indices.labels[name] = labels
    return indices


def _label(value: object) -> str:
    """A label as it stands in a name: "0-4" is 0_4, and "65+" is 65plus."""
    text = str(value) if isinstance(value, str | int) and not isinstance(value, bool) else ""
    label = re.sub(r"\W+", "_", normalized(text).replace("+", "plus")).strip("_")
    if not label or not f"x{label}".isidentifier():
        raise InputError(f"{value!r} is no label; use a word in quotation marks, or a whole number")
    return label


class Declarations:
    """Reads tables of new names. `taken` says what each name in use already is.

    `usage` is the text of the model's formulas, which tells the indices of a plain list.
    """

    def __init__(self, indices: Indices, taken: dict[str, str], trail: Trail, usage: str) -> None:
        self.indices, self.taken, self.trail, self.usage = indices, taken, trail, usage

    def read(self, table: object, what: str, *, lists: bool = True) -> dict[str, list[str]]:
        """The entries of each name that the table declares. `self.entries` has their values."""
        self.entries: dict[str, Entry] = {}
        families: dict[str, list[str]] = {}
        first_keys = {}
        for key, value in as_table(table).items():
            with self.trail.at(key, label=key if _KEY.fullmatch(key) else ""):
                name, subscripts = self._split(key, value if lists else None)
                axes = tuple(map(self.indices.index_of, subscripts))
                if name not in families:
                    families[name], first_keys[name] = self.declare(name, axes, what), key
                elif not axes or self._labels(axes) != self._labels(
                    self.indices.axes.get(name, ())
                ):
                    raise InputError(f"{name!r} is given twice")
                self._fill(key, name, subscripts, value, {}, lists)
        for name, entries in families.items():
            for missing in (x for x in entries if x not in self.entries):
                with self.trail.at(first_keys[name]):
                    raise InputError(f"{missing} has no value")
        return families

    def declare(self, name: str, axes: tuple[str, ...], what: str) -> list[str]:
        """Take the name, and those of its entries."""
        self.taken[new_name(name, self.taken)] = what
        if not axes:
            return [name]
        self.indices.axes[name] = axes
        entries = self.indices.entries(name)
        for entry in entries:
            self.taken[new_name(entry, self.taken)] = f"an entry of {name}"
        return entries

    def _labels(self, axes: Sequence[str]) -> list[tuple[str, ...]]:
        return [self.indices.labels[index] for index in axes]

    def _split(self, key: str, value: object) -> tuple[str, list[str]]:
        if match := _KEY.fullmatch(key):
            subscripts = [normalized(x) for x in match[2].split(",")]
            plain = [x if x in self.indices.labels else _label(x) for x in subscripts]
            return new_name(match[1], {}), plain
        name, axes = new_name(key, {}), list[str]()
        while isinstance(value, list | tuple) and value:
            axes.append(self._axis(name, len(axes), len(value)))
            value = value[0]
        return name, axes

    def _axis(self, name: str, position: int, length: int) -> str:
        """The index of a plain list: the one that formulas give it, or else one of its length."""
        labels = self.indices.labels
        if not labels:
            raise InputError(f'{name} is a list, so it needs [indices], as in age = ["a", "b"]')
        used = []
        for formula in self.usage.split("\0"):
            variables = dict(re.findall(r"(\w+)\s+in\s+(\w+)", formula))
            for inside in re.findall(rf"(?<!\w){re.escape(name)}\s*\[([^][]*)\]", formula):
                for subscript in map(str.strip, inside.split(",")[position : position + 1]):
                    index = variables.get(subscript, subscript)
                    used += [x for x in labels if x == index or subscript in labels[x]]
        fitting = [index for index in (*used, *labels) if len(labels[index]) == length]
        return next(iter(fitting or used or labels))

    def _fill(
        self, key: str, name: str, subscripts: list[str], value: object, bound: Binding, lists: bool
    ) -> None:
        if not subscripts:
            # Of "I[age]" and "I[child]", the narrower key counts.
            known = self.entries.get(name)
            if known and len(known.binding) == len(bound):
                raise InputError(f"{name!r} is given twice")
            if not known or len(bound) < len(known.binding):
                self.entries[name] = Entry(key, value, bound)
            return
        index, *rest = subscripts
        if index not in self.indices.labels:
            self._fill(key, f"{name}_{index}", rest, value, bound, lists)
            return
        labels = self.indices.labels[index]
        items = value if lists and isinstance(value, list | tuple) else [value] * len(labels)
        if len(items) != len(labels):
            raise InputError(
                f"{name} has {len(items)} values, but {index} has {len(labels)} labels "
                f"({', '.join(labels)})"
            )
        for label, item in zip(labels, items, strict=True):
            self._fill(key, f"{name}_{label}", rest, item, {**bound, index: (index, label)}, lists)
