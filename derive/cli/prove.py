"""`derive prove`: one statement, or a file of them."""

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
