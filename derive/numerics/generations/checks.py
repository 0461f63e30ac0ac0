"""The checks of the families' arguments that callers from C need."""

from derive.numerics.arrays import FloatGrid, Floats, Ints
from derive.numerics.generations.arguments import (
    LARGEST_SHAPE,
    LEAST_SHAPE,
    MOST_CONTACTS,
    MOST_GROUPS,
    MOST_PEOPLE,
)
from derive.numerics.generations.final_size import check_sweep, law_by_queue
from derive.numerics.generations.product_laws import sampled_log_reach


def check_groups(n: Ints, m: Ints) -> None:
    if len(n) == 0 or len(m) != len(n):
        raise ValueError("n and m must have one entry for each group")
    if n.min() < 0 or m.min() < 0:
        raise ValueError("n and m must not be negative")
    if len(n) > MOST_GROUPS or max(n.max(), m.max()) > MOST_PEOPLE:
        raise ValueError("n or m is past the limit of 64 groups of 1e15 people")


def all_within(values: Floats, count: int, least: float, most: float) -> bool:
    within = len(values) == count
    for value in values:
        within = within and least <= value <= most
    return within


def is_table(values: FloatGrid, groups: int, least: float, most: float) -> bool:
    return values.shape[0] == groups and all_within(values.ravel(), groups * groups, least, most)


def check_general_epidemic(n: Ints, m: Ints, beta: FloatGrid, period: Floats) -> None:
    check_groups(n, m)
    if not is_table(beta, len(n), 0.0, 1e308):
        raise ValueError("beta must be a J x J table of finite rates, none negative")
    if not all_within(period, len(n), LEAST_SHAPE, LARGEST_SHAPE):
        raise ValueError("period must have one entry for each group, from 1e-50 to 1e50")


def sampled_law(n: Ints, m: Ints, contacts: FloatGrid, replace: bool, logs: bool) -> Floats:
    check_groups(n, m)
    if contacts.shape[0] != len(n) * len(n):
        raise ValueError("contacts must have a row for each pair of groups")
    if contacts.shape[1] > MOST_CONTACTS + 1:
        raise ValueError("contacts is past the limit of 100,000")
    for pair in range(contacts.shape[0]):
        law, size = contacts[pair], n[pair % len(n)]
        if not all_within(law, len(law), 0.0, 1.0) or abs(law.sum() - 1.0) > 1e-9:
            raise ValueError("each row of contacts must be a law that sums to 1")
        if not replace and 0 < size < len(law) - 1 and law[size + 1 :].max() > 0.0:
            raise ValueError("contacts reaches more people than a group has")
    check_sweep(n, m)
    return law_by_queue(n, m, sampled_log_reach(n, contacts, replace), logs)
