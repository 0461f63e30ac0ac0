"""The command that fits a model to data."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import derive
from derive.cli import model_options as options
from derive.cli.progress import progress_bar
from derive.cli.questions import PlotOption


class FitFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


def fit(
    model: options.ModelArgument,
    data: Annotated[
        Path,
        typer.Argument(metavar="DATA", help="A CSV file: a path by `time`, or final outcomes."),
    ],
    estimate: Annotated[
        list[str] | None,
        typer.Option(metavar="a,b", help="Estimate these; --set gives their first guess."),
    ] = None,
    settings: options.SetOption = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The date of time 0, if times are dates.")
    ] = None,
    form: Annotated[FitFormat, typer.Option("--format")] = FitFormat.TABLE,
    plot: PlotOption = None,
    max_states: options.MaxStatesOption = None,
    max_work: options.MaxWorkOption = None,
) -> None:
    """Fit a model to data by its exact likelihood, or give the log-likelihood and its gradient."""
    from derive.cli import laws

    laws.check_plot_path(plot)
    loaded = derive.load_model(model)
    with progress_bar("fitting") as progress:
        found = derive.fit(
            loaded,
            data,
            estimate=",".join(estimate) if estimate else None,
            parameters=options.parameters_of(settings),
            start=start,
            progress=progress,
            **options.limits_of(max_states=max_states, max_work=max_work),
        )
    # The numbers come first, so that a plot that cannot be written does not lose a long fit.
    print(found if form == "table" else json.dumps(found.as_json(), indent=2), flush=True)
    for note in found.notes if form == "json" else ():
        print(f"warning: {note}", file=sys.stderr)
    if plot:
        with progress_bar("plotting") as progress:
            laws.save_plot(found.plot(progress), plot)
