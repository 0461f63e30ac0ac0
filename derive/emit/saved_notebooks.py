"""A notebook on disk, held against a fresh one: is it current, and has its owner edited it?"""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

_DIGEST = "epiderive_cells"
_NUMBER = re.compile(r"((?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
# A printed difference in this range is rounding error, which varies by machine.
_NOISE = (1e-20, 1e-11)

_Notebook = Mapping[str, Any]


def seal(notebook: _Notebook) -> None:
    """Note what the cells say, so that an edit shows. Running them again is no edit."""
    notebook["metadata"][_DIGEST] = _digest(notebook)


def was_edited(path: Path) -> bool | None:
    """None if the file has no seal, and nothing else shows an edit."""
    saved = _read(path)
    if _DIGEST in saved["metadata"]:
        return bool(saved["metadata"][_DIGEST] != _digest(saved))
    ids = [cell.get("id") for cell in saved["cells"]]
    return True if ids != [f"cell-{i}" for i in range(len(ids))] else None


def has_same_cells(path: Path, notebook: _Notebook) -> bool:
    return _sources(_read(path)) == _sources(notebook)


def has_same_outputs(path: Path, executed: _Notebook) -> bool:
    """Words must agree, and numbers to six digits. A figure's text stands in for its image."""
    saved, fresh = (_NUMBER.split("\n".join(_texts(x))) for x in (_read(path), executed))
    numbers = zip(map(float, saved[1::2]), map(float, fresh[1::2]), strict=True)
    words = [["".join(part.split()) for part in parts[::2]] for parts in (saved, fresh)]
    return words[0] == words[1] and all(_agree(*pair) for pair in numbers)


def _agree(*numbers: float) -> bool:
    is_noise = all(x == 0 or _NOISE[0] < abs(x) < _NOISE[1] for x in numbers)
    return is_noise or math.isclose(*numbers, rel_tol=1e-6)


def _texts(notebook: _Notebook) -> Iterator[str]:
    for cell in notebook["cells"]:
        outputs = cell.get("outputs", ())
        # A stream arrives in pieces of any length, and warnings name paths of the machine.
        yield "".join("".join(x["text"]) for x in outputs if x.get("name") == "stdout")
        for data in (x["data"] for x in outputs if "data" in x):
            yield from ("".join(data[kind]) for kind in sorted(data) if kind.startswith("text/"))


def _sources(notebook: _Notebook) -> list[tuple[str, str]]:
    return [(x.get("cell_type"), "".join(x.get("source", ""))) for x in notebook["cells"]]


def _digest(notebook: _Notebook) -> str:
    return hashlib.sha256(json.dumps(_sources(notebook)).encode()).hexdigest()[:16]


def _read(path: Path) -> _Notebook:
    try:
        saved = json.loads(path.read_bytes())
        return {"cells": [dict(x) for x in saved["cells"]], "metadata": dict(saved["metadata"])}
    except (OSError, ValueError, LookupError, TypeError):
        return {"cells": [], "metadata": {}}
