"""`derive prove`, for one statement or a file of them, and `derive sum`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from derive.cli.options import JsonOption, JunitOption, Notation, NotationOption
from derive.cli.progress import progress_bar
from derive.errors import InputError

_EXIT_CODES = {"proved": 0, "refuted": 1, "checked": 3, "unknown": 3}


def prove(
    statement: Annotated[
        str,
        typer.Argument(
            metavar="STATEMENT|FILE.toml", help='For example "sum(k, k, 1, n) == n*(n+1)/2".'
        ),
    ],
    range_text: Annotated[
        str, typer.Option("--for", metavar="RANGE", help='Such as "0 <= m <= n" or "x real".')
    ] = "",
    as_json: JsonOption = False,
    junit: JunitOption = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time allowed for each statement.")
    ] = 30.0,
    notation: NotationOption = Notation.TEXT,
) -> None:
    """Prove or refute an identity, or each one in a file.

    A statement exits with 0 if proved, 1 if refuted, and 3 if checked or unknown. A file exits
    with 0 if every verdict is the expected one, and else with 1.
    """
    from derive.api import identities
    from derive.cli import reports
    from derive.emit.output import refuse_own_input

    is_file = statement.strip().lower().endswith(".toml")
    if is_file and range_text:
        raise InputError('--for goes with a statement; in a file, give each identity a "for" key')
    if junit and is_file:
        refuse_own_input(junit, statement.strip())
    with progress_bar("proving") as progress:
        if is_file:
            path = Path(statement.strip())
            outcomes = identities.prove_file(path, timeout=timeout, progress=progress)
        else:
            outcomes = [identities.prove(statement, range_text, timeout=timeout)]
    if junit:
        reports.write_junit(outcomes, junit)
    if as_json:
        records = [reports.outcome_json(outcome) for outcome in outcomes]
        print(json.dumps(records if is_file else records[0], indent=2))
    elif notation == Notation.LATEX:
        print("\n\n".join(outcome.latex() for outcome in outcomes))
    elif is_file:
        reports.print_table(outcomes)
    else:
        print(outcomes[0])
    if is_file:
        raise typer.Exit(0 if all(outcome.as_recorded for outcome in outcomes) else 1)
    raise typer.Exit(_EXIT_CODES[outcomes[0].verdict])


def summation(
    expression: Annotated[str, typer.Argument(help='For example "sum(k^2, k, 1, n)".')],
    range_text: Annotated[
        str, typer.Option("--for", metavar="RANGE", help="By default, integers run from 0 on.")
    ] = "",
    as_json: JsonOption = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The time allowed.")] = 60.0,
    notation: NotationOption = Notation.TEXT,
) -> None:
    """Find a closed form, or else a recurrence, and prove it. Exit 0 if proved, and else 3."""
    from derive.api import summation as sums
    from derive.cli import reports

    with progress_bar("summing"):
        found = sums.summation(expression, range_text, timeout=timeout)
    if as_json:
        parts = {"closed_form": found.closed_form, "recurrence": found.recurrence}
        texts = {key: None if x is None else sums.readable(x) for key, x in parts.items()}
        print(json.dumps(texts | reports.outcome_json(found.outcome), indent=2))
    else:
        print(found.latex() if notation == Notation.LATEX else found)
    raise typer.Exit(0 if found.verdict == "proved" else 3)
