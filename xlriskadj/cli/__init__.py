"""The command line. Each module of this package adds its commands to `app` when it is imported.

Command modules import the rest of the product inside their commands, so that `--help` is quick.
"""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from xlriskadj._package import import_submodules
from xlriskadj._version import __version__
from xlriskadj.errors import Cancelled, HostError, InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"xlriskadj {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The IFRS 17 risk adjustment, in Excel and on the command line."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. The exit status is 2 for bad input, 1 for a fault of the machine, 130 if stopped."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name that the console cannot show must not stop a run.
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(100_000)  # A job keeps most of what it makes, so frequent collections only cost time.
    atexit.register(gc.freeze)  # Nor need anything be collected at the end.
    try:
        import_submodules(__name__)
        app(arguments, prog_name="xlriskadj")
    except InputError as error:
        count = len(error.problems)
        typer.echo(f"Found {count} problem{'s' * (count > 1)} in the input. Nothing was written.", err=True)
        for problem in error.problems:
            typer.echo(f"- {problem}", err=True)
        sys.exit(2)
    except HostError as error:
        typer.echo(str(error), err=True)
        sys.exit(1)
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        typer.echo(f"Could not read or write: {error.strerror or error}{place}.", err=True)
        sys.exit(1)
    except MemoryError:
        typer.echo("The machine ran out of memory. Close other programs, or make the run smaller.", err=True)
        sys.exit(1)
    except (Cancelled, KeyboardInterrupt):
        typer.echo("Stopped. Nothing was written.", err=True)
        sys.exit(130)
