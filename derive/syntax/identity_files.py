"""Files of identities, each with the verdict that it should get."""

from dataclasses import dataclass
from pathlib import Path

from derive.errors import InputError, located
from derive.syntax.documents import read_document
from derive.syntax.names import suggestion
from derive.syntax.statements import Statement, parse_statement
from derive.syntax.tables import as_tables, as_text, fields

_EXPECTATIONS = ("proved", "checked", "refuted")


@dataclass(frozen=True)
class Identity:
    name: str
    statement: Statement
    expect: str


def read_identities(path: Path) -> list[Identity]:
    with located(str(path)):
        tables = as_tables(fields(read_document(path), ["identity"])["identity"], "identity")
        return [_identity(table, number) for number, table in enumerate(tables, start=1)]


def _identity(table: object, number: int) -> Identity:
    with located(f"identity {number}"):
        given = fields(table, ["statement"], ["name", "for", "expect"])
        texts = {}
        for key, value in given.items():
            with located(key):
                texts[key] = as_text(value)
    name = texts.get("name")
    with located(f"identity {number} ({name!r})" if name else f"identity {number}"):
        expect = texts.get("expect", "proved").lower()
        if expect == "unknown":
            raise InputError("'unknown' never counts as a pass, so it cannot be expected")
        if expect not in _EXPECTATIONS:
            raise InputError(
                f"expect: unknown verdict {expect!r}{suggestion(expect, _EXPECTATIONS)}"
            )
        statement = parse_statement(texts["statement"], texts.get("for", ""))
    return Identity(name or f"identity-{number}", statement, expect)
