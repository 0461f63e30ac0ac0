"""Reads a TOML file."""

import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from derive.errors import InputError


def read_document(path: Path) -> dict[str, Any]:
    """The file's tables. A float stays a Decimal, so that 0.1 is exactly 1/10."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8"), parse_float=Decimal)
    except (OSError, ValueError) as error:
        raise InputError(str(error)) from None
