"""Decides a user's own statements."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from derive.errors import InputError
from derive.proof.claims import Outcome
from derive.proof.verdicts import Verdict
from derive.proof.worker import decide_within
from derive.syntax.identity_files import Identity, read_identities
from derive.syntax.statements import parse_statement


def prove(statement: str, given: str = "", *, timeout: float = 30.0) -> Outcome:
    """Prove or refute `statement` on the range `given`, such as "0 <= m <= n".

    After `timeout` seconds the verdict is `checked` or `unknown`.
    """
    _require_a_duration(timeout)
    return _outcome(Identity("", parse_statement(statement, given), "proved"), timeout)


def prove_file(
    path: str | PathLike[str],
    *,
    timeout: float = 30.0,
    progress: Callable[[Outcome], None] | None = None,
) -> list[Outcome]:
    """Decide each identity of a TOML file, within `timeout` seconds each.

    The whole file is read first, so a mistake in it is reported before any proof starts.
    """
    _require_a_duration(timeout)
    outcomes = []
    for identity in read_identities(Path(path)):
        outcomes.append(_outcome(identity, timeout))
        if progress:
            progress(outcomes[-1])
    return outcomes


def _require_a_duration(timeout: float) -> None:
    if not timeout > 0:
        raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")


def _outcome(identity: Identity, timeout: float) -> Outcome:
    return Outcome(
        id=identity.name,
        statement=identity.statement.relation,
        assumptions=identity.statement.assumptions,
        recorded=Verdict(identity.expect),
        result=decide_within(identity.statement, timeout),
    )
