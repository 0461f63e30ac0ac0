"""The types of the portable subset, with their C names."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Scalar:
    """Arithmetic on two scalars has the type of higher `rank`, and at least 64 bits."""

    name: str
    word: str
    rank: int


BOOL = Scalar("bool", "Flag", 0)
INT32 = Scalar("int32_t", "Int32", 1)
INT = Scalar("int64_t", "Int", 2)
UNSIGNED = Scalar("uint64_t", "Word", 3)
FLOAT = Scalar("double", "Float", 4)
NUMPY_SCALARS = {
    "bool_": BOOL,
    "bool": BOOL,
    "uint8": Scalar("uint8_t", "Byte", 1),
    "int32": INT32,
    "int64": INT,
    "uint64": UNSIGNED,
    "float64": FLOAT,
}


@dataclass(frozen=True)
class Array:
    """A contiguous vector, or a matrix stored row by row. It does not own its data."""

    element: Scalar
    dimensions: int

    @property
    def name(self) -> str:
        return self.element.word + ("s" if self.dimensions == 1 else "Grid")

    @property
    def extents(self) -> tuple[str, ...]:
        return ("size",) if self.dimensions == 1 else ("rows", "columns")

    @property
    def flat(self) -> "Array":
        return Array(self.element, 1)


@dataclass(frozen=True)
class Record:
    """A named tuple, or a plain one. A plain tuple of one type is `uniform`: it has an index."""

    name: str
    fields: tuple[tuple[str, "Type"], ...]
    uniform: bool = False


@dataclass(frozen=True)
class Opaque:
    name: str


RANDOM = Opaque("Random *")
VOID = Opaque("void")

Type = Scalar | Array | Record | Opaque


def widened(kind: Type) -> Type:
    """The type of a variable that holds a value of this type."""
    return INT if isinstance(kind, Scalar) and kind.rank == 1 else kind


def common(*kinds: Scalar) -> Scalar:
    return max(*kinds, INT, key=lambda kind: kind.rank)


def tuple_of(members: list[Type]) -> Record:
    members = [widened(member) for member in members]
    words = [getattr(member, "word", member.name) for member in members]
    if len(set(members)) == 1:
        fields = tuple((f"item[{i}]", member) for i, member in enumerate(members))
        return Record(f"{words[0]}Tuple{len(members)}", fields, uniform=True)
    fields = tuple((f"item{i}", member) for i, member in enumerate(members))
    return Record(f"{''.join(words)}Tuple", fields)


def arrays_in(text: str, kind: Type) -> Iterator[tuple[str, Array]]:
    """Each array that the C expression `text` of this type holds."""
    if isinstance(kind, Array):
        yield text, kind
    elif isinstance(kind, Record):
        for field, member in kind.fields:
            yield from arrays_in(f"{text}.{field}", member)


def structures_in(kind: Type) -> Iterator[Array | Record]:
    """The structures that this type needs defined, each after its members."""
    if isinstance(kind, Record):
        for _, member in kind.fields:
            yield from structures_in(member)
    if isinstance(kind, Array | Record):
        yield kind


def declaration(type_name: str, name: str) -> str:
    return f"{type_name}{'' if type_name.endswith('*') else ' '}{name}"
