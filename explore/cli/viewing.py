"""Commands that open a result."""

from __future__ import annotations

from typing import Annotated

import typer
from typer import Option

import explore
from explore.cli.app import Folder, app, reported


@app.command()
def show(
    folder: Folder,
    top: Annotated[int, Option(min=1, metavar="N", help="How many designs to list.")] = 10,
    sort: Annotated[
        str | None, Option(metavar="METRIC", help="Sort by a column; -METRIC for largest first.")
    ] = None,
    where: Annotated[
        str | None, Option(metavar="EXPRESSION", help='Keep designs where it holds, as "size < 2".')
    ] = None,
    rank: Annotated[int | None, Option(metavar="N", help="Show one design in full.")] = None,
) -> None:
    """List a result's designs."""
    from explore.cli import listing

    with reported():
        result = explore.load(folder)
        if rank is not None:
            typer.echo(listing.design(result, rank))
        else:
            typer.echo(listing.catalogue(result, result.select(where, sort), top, [where, sort]))
