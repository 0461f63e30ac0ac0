"""Decides a user's own statements."""

from collections.abc import Callable
from numbers import Real
from os import PathLike

from derive.api.arguments import as_path, require, require_callback
from derive.errors import InputError, located
from derive.proof.claims import Outcome
from derive.proof.readings import check_range
from derive.proof.verdicts import Verdict
from derive.proof.worker import decide_within
from derive.syntax.identity_files import Identity, read_identities
from derive.syntax.statements import parse_statement


def prove(statement: str, given: str = "", *, timeout: float = 30.0) -> Outcome:
    """Prove or refute `statement` on the range `given`, such as "0 <= m <= n".

    After `timeout` seconds the verdict is `checked` or `unknown`.
    """
    require_a_duration(timeout)
    require(statement, str, "the statement", "text")
    require(given, str, "the range", "text, such as 'n >= 0'")
    parsed = parse_statement(statement, given)
    check_range(parsed)
    return _outcome(Identity("", parsed, "proved"), timeout)


def prove_file(
    path: str | PathLike[str],
    *,
    timeout: float = 30.0,
    progress: Callable[[Outcome], None] | None = None,
) -> list[Outcome]:
    """Decide each identity of a TOML file, within `timeout` seconds each.

    The whole file is read first, so a mistake in it is reported before any proof starts.
    """
    require_a_duration(timeout)
    require_callback(progress)
    identities = read_identities(as_path(path, "the path"))
    for number, identity in enumerate(identities, start=1):
        with located(f"{path}: identity {number} ({identity.name!r})"):
            check_range(identity.statement)
    outcomes = []
    for identity in identities:
        outcomes.append(_outcome(identity, timeout))
        if progress:
            progress(outcomes[-1])
    return outcomes


def require_a_duration(timeout: float) -> None:
    require(timeout, Real, "the timeout", "a number of seconds")
    if isinstance(timeout, bool) or not timeout > 0:
        raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")


def _outcome(identity: Identity, timeout: float) -> Outcome:
    decision = decide_within(identity.statement, float(timeout))
    return Outcome(
        id=identity.name,
        statement=decision.statement.relation,
        assumptions=decision.statement.assumptions,
        recorded=Verdict(identity.expect),
        note=" ".join(decision.statement.readings),
        result=decision.result,
    )
