"""The notebooks that belong to no paper. They use only the public API."""

from derive.emit.notebooks import Cell
from derive.tutorials import age_groups, boarding_school, eyam, household_colds, tour


def tutorials() -> list[tuple[str, list[Cell]]]:
    return [
        ("tour", tour.cells()),
        ("eyam", eyam.cells()),
        ("household-colds", household_colds.cells()),
    ]


def later_tutorials() -> list[tuple[str, list[Cell]]]:
    """These are numbered after the papers' notebooks, whose file names must not change."""
    return [("age-groups", age_groups.cells()), ("boarding-school", boarding_school.cells())]
