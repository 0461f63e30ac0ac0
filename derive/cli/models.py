"""The commands on a model: equations, solve, eval, emit and notebook."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import derive
from derive.cli.options import Notation, NotationOption
from derive.errors import InputError, located

ModelArgument = Annotated[
    str,
    typer.Argument(
        metavar="MODEL",
        help="A model file, or an example: si, sir, sis, seir, birth-death, immunization.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter; repeatable."),
]
FinalOption = Annotated[bool, typer.Option("--final", help="The law when the chain has stopped.")]
MaxStatesOption = Annotated[
    str | None, typer.Option(metavar="COUNT", help="Lift the limit on the number of states.")
]


class SolutionFormat(StrEnum):
    TEXT = "text"
    LATEX = "latex"
    JSON = "json"


class LawFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class Target(StrEnum):
    PYTHON = "python"
    C = "c"


def equations(
    model: ModelArgument, settings: SetOption = None, notation: NotationOption = Notation.TEXT
) -> None:
    """Derive the forward, generating-function, moment and limit equations."""
    derived = derive.equations(derive.load_model(model), parameters=_parameters(settings))
    print(derived.latex() if notation == Notation.LATEX else derived)


def solve(
    model: ModelArgument,
    final: FinalOption = False,
    settings: SetOption = None,
    form: Annotated[SolutionFormat, typer.Option("--format")] = SolutionFormat.TEXT,
    max_states: MaxStatesOption = None,
) -> None:
    """Give certified closed forms, in time or at absorption."""
    import json

    from derive.cli.reports import progress_bar

    with progress_bar("Solving"):
        solution = derive.solve(
            derive.load_model(model),
            final=final,
            parameters=_parameters(settings),
            **_limits(max_states=max_states),
        )
    if form == SolutionFormat.JSON:
        print(json.dumps(solution.as_json(), indent=2))
    else:
        print(solution.latex() if form == SolutionFormat.LATEX else solution)


def evaluate(
    model: ModelArgument,
    time: Annotated[
        str | None, typer.Option(metavar="T", help="The law at time T, or after T generations.")
    ] = None,
    final: FinalOption = False,
    of: Annotated[
        str | None, typer.Option(metavar="S,I", help="The marginal law of these counts.")
    ] = None,
    settings: SetOption = None,
    form: Annotated[LawFormat, typer.Option("--format")] = LawFormat.TABLE,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw the law: .png, .svg or .pdf.")
    ] = None,
    max_states: MaxStatesOption = None,
    max_work: Annotated[
        str | None, typer.Option(metavar="COUNT", help="Lift the limit on the arithmetic.")
    ] = None,
) -> None:
    """Compute a law with the emitted code."""
    from derive.cli import laws
    from derive.cli.reports import progress_bar

    if final == (time is not None):
        raise InputError("give either --time T or --final")
    if plot:
        laws.check_plot_path(plot)
    with progress_bar("Computing") as progress:
        law = derive.evaluate(
            derive.load_model(model),
            time=time,
            final=final,
            of=of,
            parameters=_parameters(settings),
            progress=lambda fraction: progress(float(fraction)),
            **_limits(max_states=max_states, max_work=max_work),
        )
    if plot:
        laws.save_plot(law, plot)
    if form == LawFormat.TABLE:
        print(law)
        return
    (laws.print_csv if form == LawFormat.CSV else laws.print_json)(law)
    if law.lost_mass:
        print(f"mass lost to truncation: {law.lost_mass:.3g}", file=sys.stderr)


def emit(
    model: ModelArgument,
    target: Annotated[Target, typer.Option()] = Target.PYTHON,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR")] = Path(),
    settings: SetOption = None,
) -> None:
    """Write self-contained numeric code. --set changes its defaults."""
    paths = derive.write_code(
        derive.load_model(model), out, target=target.value, parameters=_parameters(settings)
    )
    print(*paths, sep="\n")


def notebook(
    model: ModelArgument,
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="FILE")] = None,
    settings: SetOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an edited notebook.")] = False,
) -> None:
    """Write the model's derivation as a notebook."""
    from derive.cli.reports import progress_bar

    with progress_bar("Deriving"):
        path = derive.write_notebook(
            derive.load_model(model), out, parameters=_parameters(settings), force=force
        )
    print(path)


def _parameters(settings: list[str] | None) -> dict[str, object]:
    parameters: dict[str, object] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"--set takes NAME=VALUE, such as N=100, not {setting!r}")
        parameters[name.strip()] = value
    return parameters


def _limits(**given: str | None) -> dict[str, Any]:
    """The limits that were given, which may be written as 1e9 or 10^9."""
    from derive.syntax.tables import as_constant

    limits = {}
    for name, text in given.items():
        if text is not None:
            with located(f"--{name.replace('_', '-')}"):
                limits[name] = int(as_constant(text))
                if limits[name] < 1:
                    raise InputError("a limit must be at least 1")
    return limits
