"""The commands on a model: equations, solve, emit and notebook."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import derive
from derive.cli import model_options as options
from derive.cli.model_options import limits_of, parameters_of
from derive.cli.options import Notation, NotationOption
from derive.cli.progress import progress_bar


class SolutionFormat(StrEnum):
    TEXT = "text"
    LATEX = "latex"
    JSON = "json"


class Target(StrEnum):
    PYTHON = "python"
    C = "c"


def equations(
    model: options.ModelArgument,
    settings: options.SetOption = None,
    notation: NotationOption = Notation.TEXT,
    infected: Annotated[
        str | None, typer.Option(metavar="E,I", help="The infected compartments, for R0.")
    ] = None,
) -> None:
    """Derive the forward, generating-function, moment and limit equations."""
    derived = derive.equations(
        derive.load_model(model), parameters=parameters_of(settings), infected=infected
    )
    print(derived.latex() if notation == Notation.LATEX else derived)


def solve(
    model: options.ModelArgument,
    final: options.FinalOption = False,
    time: Annotated[
        str | None, typer.Option(metavar="T", help='At time T, a number or "t".')
    ] = None,
    duration: options.DurationOption = False,
    peak: options.PeakOption = None,
    stationary: options.StationaryOption = False,
    quasi_stationary: options.QuasiStationaryOption = False,
    until: options.UntilOption = None,
    of: options.OfOption = None,
    summary: options.SummaryOption = False,
    settings: options.SetOption = None,
    form: Annotated[SolutionFormat, typer.Option("--format")] = SolutionFormat.TEXT,
    max_states: options.MaxStatesOption = None,
) -> None:
    """Give certified closed forms: of the law in time, or of another question of eval."""
    import json

    with progress_bar("Solving"):
        solution = derive.solve(
            derive.load_model(model),
            final=final,
            time=time,
            duration=duration,
            peak=peak,
            stationary=stationary,
            quasi_stationary=quasi_stationary,
            until=until,
            of=of,
            summary=summary,
            parameters=parameters_of(settings),
            **limits_of(max_states=max_states),
        )
    if form == SolutionFormat.JSON:
        print(json.dumps(solution.as_json(), indent=2))
    else:
        print(solution.latex() if form == SolutionFormat.LATEX else solution)


def emit(
    model: options.ModelArgument,
    target: Annotated[Target, typer.Option()] = Target.PYTHON,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR")] = Path(),
    settings: options.SetOption = None,
    until: options.UntilOption = None,
) -> None:
    """Write self-contained numeric code. --set changes its defaults."""
    paths = derive.write_code(
        derive.load_model(model),
        out,
        target=target.value,
        parameters=parameters_of(settings),
        until=until,
    )
    print(*paths, sep="\n")


def notebook(
    model: options.ModelArgument,
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="FILE")] = None,
    settings: options.SetOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an edited notebook.")] = False,
) -> None:
    """Write the model's derivation as a notebook."""

    with progress_bar("Deriving"):
        path = derive.write_notebook(
            derive.load_model(model), out, parameters=parameters_of(settings), force=force
        )
    print(path)
