"""Commands that explain the problems."""

from __future__ import annotations

from typing import Annotated

import typer
from typer import Argument

from explore.cli.app import app, reported


@app.command()
def problems(kind: Annotated[str | None, Argument(metavar="[KIND]")] = None) -> None:
    """List the kinds of problem, or one kind's settings, variables and metrics."""
    from explore.study import describing

    with reported():
        typer.echo(describing.reference(kind) if kind else describing.overview())


@app.command()
def new(kind: Annotated[str, Argument(metavar="KIND", help="One of `explore problems`.")]) -> None:
    """Print a commented study that runs as it is."""
    from explore.study import describing

    with reported():
        typer.echo(describing.template(kind), nl=False)
