"""The commands that answer in numbers: eval and simulate."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import derive
from derive.cli import model_options as options
from derive.cli.model_options import limits_of, parameters_of
from derive.cli.progress import progress_bar
from derive.errors import InputError


class TableFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class Approximation(StrEnum):
    LNA = "lna"


FormatOption = Annotated[TableFormat, typer.Option("--format")]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also draw the answer: .png, .svg or .pdf.")
]


def evaluate(
    model: options.ModelArgument,
    time: options.TimeOption = None,
    final: options.FinalOption = False,
    duration: options.DurationOption = False,
    peak: options.PeakOption = None,
    stationary: options.StationaryOption = False,
    quasi_stationary: options.QuasiStationaryOption = False,
    until: options.UntilOption = None,
    of: options.OfOption = None,
    summary: options.SummaryOption = False,
    approximation: Annotated[
        Approximation | None,
        typer.Option(help="Summarize by the linear-noise approximation, at any population size."),
    ] = None,
    settings: options.SetOption = None,
    form: FormatOption = TableFormat.TABLE,
    plot: PlotOption = None,
    max_states: options.MaxStatesOption = None,
    max_work: options.MaxWorkOption = None,
) -> None:
    """Compute a law, a duration, a peak or a summary with the emitted code."""
    from derive.api.questions import one_question
    from derive.cli import laws

    laws.check_plot_path(plot)
    shared: dict[str, Any] = {"time": _times(time), "until": until}
    shared |= {"parameters": parameters_of(settings)}
    shared |= limits_of(max_states=max_states, max_work=max_work)
    law: dict[str, Any] = {"final": final, "peak": peak, "of": of}
    law |= {"stationary": stationary, "quasi_stationary": quasi_stationary}
    if duration:
        for name, value in {**law, "summary": summary, "approximation": approximation}.items():
            one_question(duration=True, **{name: value})
        if plot and not time:
            raise InputError("--plot draws the law of the duration; give it --time START:STOP:STEP")
    loaded = derive.load_model(model)
    with progress_bar("Computing") as progress:
        shared["progress"] = lambda fraction: progress(float(fraction))
        if duration:
            answer: Any = derive.duration(loaded, **shared)
        elif summary or approximation:
            method = approximation.value if approximation else None
            answer = derive.summarize(loaded, approximation=method, **law, **shared)
        else:
            answer = derive.evaluate(loaded, **law, **shared)
    laws.show(answer, form, plot)


def simulate(
    model: options.ModelArgument,
    time: options.TimeOption = None,
    paths: Annotated[str, typer.Option(metavar="K", help="The number of paths.")] = "1",
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="The same seed gives the same paths.")
    ] = None,
    until: options.UntilOption = None,
    of: options.OfOption = None,
    settings: options.SetOption = None,
    form: FormatOption = TableFormat.TABLE,
    plot: PlotOption = None,
    max_work: options.MaxWorkOption = None,
) -> None:
    """Draw exact sample paths, at any population size."""
    from derive.cli import laws
    from derive.errors import located
    from derive.syntax.tables import as_constant

    laws.check_plot_path(plot)
    if not time:
        raise InputError("give the times at which to see the paths, as in --time 0:10:0.1")
    with located("--paths"):
        count = as_constant(paths)
    with progress_bar("Simulating") as progress:
        drawn = derive.simulate(
            derive.load_model(model),
            time=_times(time),
            paths=int(count) if count.is_Integer else count,
            seed=seed,
            until=until,
            of=of,
            parameters=parameters_of(settings),
            progress=lambda fraction: progress(float(fraction)),
            **limits_of(max_work=max_work),
        )
    laws.show(drawn, form, plot)


def _times(texts: list[str] | None) -> Any:
    """The distinct times, in order; a plain number if there is one."""
    from derive.api.questions import times_of

    if not texts:
        return None
    times = sorted(set(times_of(texts).tolist()))
    return times if len(times) > 1 else times[0]
