"""`xlriskadj addin`: building the add-in."""

from pathlib import Path
from typing import Annotated

import typer

from xlriskadj.cli import app
from xlriskadj.hosts.files import write_atomically

addin = typer.Typer(no_args_is_help=True, help="Build, install or remove the add-in.")
app.add_typer(addin, name="addin")


@addin.command()
def build(
    output: Annotated[Path, typer.Option("--output", "-o", help="The add-in file.")] = Path("xlriskadj.xlam"),
) -> None:
    """Write the Excel add-in for this Python, without installing it."""
    from xlriskadj.hosts.excel.build import addin_bytes
    from xlriskadj.hosts.excel.environment import Environment

    if output.suffix.lower() != ".xlam":
        raise typer.BadParameter("an add-in's name ends in .xlam.", param_hint="-o")
    write_atomically(output, addin_bytes(Environment.current()))
    typer.echo(f"Add-in written to {output}")
