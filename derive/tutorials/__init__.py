"""The notebooks that belong to no paper. They use only the public API."""

from derive.emit.notebooks import Cell
from derive.tutorials import eyam, household_colds, tour


def tutorials() -> list[tuple[str, list[Cell]]]:
    return [
        ("tour", tour.cells()),
        ("eyam", eyam.cells()),
        ("household-colds", household_colds.cells()),
    ]
