"""The options that the commands on a model share."""

from typing import Annotated, Any

import typer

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
MaxWorkOption = Annotated[
    str | None, typer.Option(metavar="COUNT", help="Lift the limit on the arithmetic.")
]
TimeOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="T",
        help="At time T, or after T generations; repeatable, or a grid START:STOP:STEP.",
    ),
]
OfOption = Annotated[
    str | None, typer.Option(metavar="S,I", help="Only these compartments or totals.")
]
UntilOption = Annotated[
    str | None,
    typer.Option(metavar="CONDITION", help='Stop the chain when this first holds, as "I >= 10".'),
]
SummaryOption = Annotated[
    bool, typer.Option("--summary", help="The moments of the law, in place of the law.")
]
DurationOption = Annotated[bool, typer.Option("--duration", help="The time until the chain stops.")]
PeakOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The law of this count's largest value.")
]
StationaryOption = Annotated[bool, typer.Option("--stationary", help="The long-run law.")]
QuasiStationaryOption = Annotated[
    bool, typer.Option("--quasi-stationary", help="The same, given that the chain has not stopped.")
]


def parameters_of(settings: list[str] | None) -> dict[str, object]:
    parameters: dict[str, object] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"--set takes NAME=VALUE, such as N=100, not {setting!r}")
        parameters[name.strip()] = value
    return parameters


def limits_of(**given: str | None) -> dict[str, Any]:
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
