"""The `derive` command. Each command imports what it needs when it runs, so --help is quick."""

import atexit
import gc
import io
import os
import sys
import warnings
from contextlib import suppress
from typing import Annotated

import typer

from derive import __version__
from derive.cli import fit, library, models, prove, questions
from derive.errors import InputError

app = typer.Typer(
    help="Derivations, checked proofs and tail-accurate numeric code for stochastic epidemics.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (library.build, library.verify, library.show):
    app.command()(command)
# A statement may start with a minus sign.
app.command(context_settings={"ignore_unknown_options": True})(prove.prove)
app.command("sum", context_settings={"ignore_unknown_options": True})(prove.summation)
for model_command in (models.equations, models.solve, models.emit, models.notebook):
    app.command()(model_command)
app.command("eval")(questions.evaluate)
app.command()(questions.simulate)
app.command()(fit.fit)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"epiderive {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # Exact answers can be longer than the 4,300 digits that Python prints by default.
    sys.set_int_max_str_digits(0)
    # Importing SymPy and Numba makes many objects and little garbage, and none matters at exit.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            app(prog_name="derive")
        finally:
            sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except SystemError as error:
        # Ctrl-C arrives in this form while Numba hands back a result.
        if not isinstance(error.__cause__, KeyboardInterrupt):
            raise
        sys.exit(130)
    except MemoryError:
        print("error: the job is past the limit of this machine's memory", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        # Python would try the unwritten output again as it exits.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # the reader has all it wants, as `head` does
            sys.exit(1)
        place = error.filename or "cannot write the output"
        with suppress(OSError):
            print(f"error: {place}: {error.strerror or error}", file=sys.stderr)
        sys.exit(2)
