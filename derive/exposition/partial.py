"""A derivation that runs out of its budget keeps the steps so far, and says why it stops."""

from collections.abc import Iterable

from derive.budget import within_budget
from derive.errors import LimitError
from derive.typeset import Step


def budgeted(what: str, steps: Iterable[Step]) -> tuple[Step, ...]:
    """The steps of a generator, which does its algebra as it goes. `what` starts a sentence."""
    found: list[Step] = []
    try:
        within_budget(lambda: found.extend(steps))
    except LimitError as reason:
        rest = f"The rest of {what[0].lower()}{what[1:]}" if found else what
        found.append(Step(f"{rest} is left out, since {reason}."))
    return tuple(found)
