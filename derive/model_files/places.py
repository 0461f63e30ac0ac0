"""Where in a TOML file each key stands, so that a mistake can be given its line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from derive.errors import InputError, located
from derive.syntax.documents import STRING
from derive.syntax.tables import as_table, fields

# The keys and list positions that lead to a value.
KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(rf"{STRING}|#[^\n]*|[][{{}},=\n]|[^][{{}},=\n#\"']+", re.DOTALL)
_KEY_PART = re.compile(r"\"([^\"]*)\"|'([^']*)'|([^.\s\"'][^.\"']*)")


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line of every table, key and list item, in a text that is known to be readable."""
    lines: dict[KeyPath, int] = {}
    table: KeyPath = ()
    value: KeyPath | None = None  # what is being read; None while a key is
    brackets: list[tuple[str, KeyPath]] = []
    key, line = "", 1
    for token in _TOKEN.findall(text + "\n"):
        if token.startswith("#") or (token != "\n" and token.isspace()):
            continue
        if token == "\n":
            if not brackets:
                if value is None and key.startswith("["):
                    table = _header(key, line, lines)
                key, value = "", None
        elif token in "]}" and brackets and (value is not None or token == "}"):
            value = brackets.pop()[1]
        elif value is None and token == "=":
            value = (*(brackets[-1][1] if brackets else table), *_key_parts(key))
            lines.setdefault(value, line)
        elif value is None:
            key += token
        elif token == "," and brackets:
            sign, owner = brackets[-1]
            key, value = "", (*owner, int(value[-1]) + 1) if sign == "[" else None
        else:
            lines.setdefault(value, line)
            if token in "[{":
                brackets.append((token, value))
                key, value = "", (*value, 0) if token == "[" else None
        line += token.count("\n")
    return lines


def _key_parts(key: str) -> KeyPath:
    return tuple("".join(groups).strip() for groups in _KEY_PART.findall(key))


def _header(text: str, line: int, lines: dict[KeyPath, int]) -> KeyPath:
    path = _key_parts(text.strip().strip("[]"))
    lines.setdefault(path, line)
    if text.startswith("[["):
        last = next((x[len(path)] for x in reversed(lines) if x[:-1] == path), -1)
        path = (*path, last + 1 if isinstance(last, int) else 0)
        lines[path] = line
    return path


class Trail:
    """Follows a reader down the tables. After an error it still points at the value at fault."""

    def __init__(self, lines: Mapping[KeyPath, int]) -> None:
        # The format's own keys come in any letter case, and the user's names in one.
        self._lines = {_lowered(path): line for path, line in reversed([*lines.items()])} | {
            **lines
        }
        self._path: list[str | int] = []

    @contextmanager
    def at(self, *keys: str | int, label: str = "") -> Iterator[None]:
        """Go down these keys. An error inside gets `label` in front."""
        depth = len(self._path)
        self._path += keys
        with located(label):
            yield
        del self._path[depth:]

    def line(self, *keys: str | int) -> str:
        """As in "line 12": that of the value under `keys`, or of the nearest table around it."""
        path = tuple(key.strip() if isinstance(key, str) else key for key in (*self._path, *keys))
        for length in range(len(path), 0, -1):
            if line := self._lines.get(path[:length]) or self._lines.get(_lowered(path[:length])):
                return f"line {line}"
        return ""

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Put the line in front of an error raised inside."""
        try:
            yield
        except InputError as error:
            with located(self.line()):
                raise error from None

    def fields(
        self, value: object, required: Sequence[str], optional: Sequence[str] = ()
    ) -> dict[str, Any]:
        """As `tables.fields`, but an unknown key has its own line."""
        for key, item in as_table(value).items():
            with self.at(key):
                fields({key: item}, (), [*required, *optional])
        return fields(value, required, optional)


def _lowered(path: KeyPath) -> KeyPath:
    return tuple(key.lower() if isinstance(key, str) else key for key in path)
