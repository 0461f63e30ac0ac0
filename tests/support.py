"""What several test files share."""

import json
from ast import literal_eval
from pathlib import Path

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
MODELS = CASES / "models"


def reference(what):
    """Independently computed probabilities, by index, for the entry that starts with `what`."""
    entries = json.loads((CASES / "reference.json").read_text())
    (entry,) = [entry for entry in entries if entry["what"].startswith(what)]
    return {literal_eval(index): value for index, value in entry["values"].items()}
