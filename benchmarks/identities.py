"""The share of identities.toml that is proved, and the time, beside SymPy and Maxima.

A peer is credited when it reduces the difference of the sides to 0, or an inequality to true. It
gives no certificate, and need not cover the edges of the range.
"""

import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

import sympy as sp

from benchmarks import maxima
from derive.budget import within_budget
from derive.proof.readings import decide_statement
from derive.proof.verdicts import Verdict
from derive.syntax.identity_files import Identity, read_identities
from derive.syntax.statements import Statement

SAMPLE = Path(__file__).with_suffix(".toml")
OUR_SECONDS, PEER_SECONDS = 10.0, 2.0

# Starts a prover, which is not timed.
Session = Callable[[], AbstractContextManager[Callable[[Statement], bool]]]


def we_prove(statement: Statement) -> bool:
    """A proof that covers only the integers of a real range does not count."""
    decision = within_budget(lambda: decide_statement(statement, OUR_SECONDS), OUR_SECONDS)
    return decision.result.verdict == Verdict.PROVED and decision.statement is statement


def sympy_proves(statement: Statement) -> bool:
    """One branch of a piecewise answer is enough, since SymPy cannot be told the whole range."""

    def attempt() -> bool:
        left, right = statement.relation.xreplace(_signed_symbols(statement)).args
        difference = sp.piecewise_fold((left - right).doit())
        branches = difference.args if difference.is_Piecewise else [(difference, True)]
        return any(
            sp.simplify(statement.relation.func(sp.simplify(value), 0)) is sp.true
            for value, _ in branches
        )

    return within_budget(attempt, PEER_SECONDS)


def _signed_symbols(statement: Statement) -> dict[sp.Symbol, sp.Symbol]:
    """The names that the range holds above a constant, with the sign that this gives them."""
    signed = {}
    for bound in statement.assumptions:
        if isinstance(bound, sp.Rel) and bound.rel_op not in ("==", "!="):
            name, low = bound.gts, bound.lts
            if name.is_Symbol and low.is_nonnegative:
                is_positive = low.is_positive or bound.rel_op in ("<", ">")
                sign = "positive" if is_positive else "nonnegative"
                signed[name] = sp.Symbol(name.name, **{**name.assumptions0, sign: True})
    return signed


def _kind(identity: Identity) -> str:
    return identity.name.partition(":")[0]


def _row(prover: str, session: Session, sample: list[Identity]) -> str:
    proved, seconds = dict.fromkeys(map(_kind, sample), 0), 0.0
    for identity in sample:
        with session() as proves:
            start = time.perf_counter()
            # Running out of time, or failing in any other way, is a miss.
            with suppress(Exception):
                proved[_kind(identity)] += proves(identity.statement)
            seconds += time.perf_counter() - start
    total = sum(proved.values())
    cells = [prover, f"{total} ({total / len(sample):.0%})", f"{seconds:.0f} s", *proved.values()]
    return f"| {' | '.join(map(str, cells))} |"


def report(path: Path = SAMPLE) -> Iterator[str]:
    sample = read_identities(path)
    kinds = [f"{kind} ({count})" for kind, count in Counter(map(_kind, sample)).items()]
    yield f"| Prover | Proved, of {len(sample)} | Time | {' | '.join(kinds)} |"
    yield "|---" + "|--:" * (2 + len(kinds)) + "|"
    yield _row("derive", lambda: nullcontext(we_prove), sample)
    yield _row("SymPy, `doit` and `simplify`", lambda: nullcontext(sympy_proves), sample)
    if shutil.which("maxima"):
        yield _row("Maxima, `simplify_sum`", lambda: maxima.session(PEER_SECONDS), sample)
    else:
        yield "| Maxima | skipped: not installed |" + " |" * (1 + len(kinds))
    yield ""
    yield f"A statement gets {OUR_SECONDS:g} s from derive, and {PEER_SECONDS:g} s from a peer."
