"""Commands that open a result."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import explore
from explore.cli.app import Folder, app, reported
from explore.errors import notify
from explore.study.layout import LISTED


@app.command()
def show(
    folder: Folder,
    top: Annotated[int, Option(min=1, metavar="N", help="How many designs to list.")] = LISTED,
    sort: Annotated[
        str | None, Option(metavar="METRIC", help="Sort by a column; -METRIC for largest first.")
    ] = None,
    where: Annotated[
        str | None, Option(metavar="EXPRESSION", help='Keep designs where it holds, as "size < 2".')
    ] = None,
    rank: Annotated[
        int | None, Option(metavar="N", help="Show one design in full, with its dimensions.")
    ] = None,
) -> None:
    """List a result's designs, the best of each family first."""
    from explore.cli import listing

    with reported():
        result = explore.load(folder)
        listed = {"--top": top != LISTED, "--sort": sort, "--where": where}
        if result.info.get("comparison"):
            _unused(listed | {"--rank": rank is not None}, "a comparison has no catalogue")
            from explore.cli import comparisons

            typer.echo(comparisons.listing(explore.Comparison(result.folder)))
        elif rank is not None:
            _unused(listed, "--rank shows one design")
            typer.echo(listing.design(result, rank))
        else:
            typer.echo(listing.catalogue(result, top, where, sort))


def _unused(options: Mapping[str, object], reason: str) -> None:
    for option, given in options.items():
        if given:
            notify(f"{option} is not used: {reason}.")


@app.command()
def browse(folder: Folder) -> None:
    """Open a result's report.html in the browser."""
    import webbrowser

    from explore.study.result import report_of

    with reported():
        page = report_of(folder).resolve()
    opened = webbrowser.open(page.as_uri())
    typer.echo(
        f"Opened {page}" if opened else f"No browser was found. Open this file in one: {page}"
    )


@app.command()
def export(
    folder: Folder,
    out: Annotated[
        list[Path],
        Option(
            metavar="FILE", help="Ends in .toml, .dxf, .svg, .png, .gif or .csv. May be repeated."
        ),
    ],
    rank: Annotated[int, Option(metavar="N", help="The design's rank.")] = 1,
    hole: Annotated[
        float | None,
        Option(metavar="DIAMETER", help="Of a DXF's holes, in the mechanism's length unit."),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a file that exists.")] = False,
) -> None:
    """Write one design as a mechanism file, a CAD drawing, a picture or a table of its cycle."""
    with reported(), warnings.catch_warnings(record=True) as caught:
        result = explore.load(folder)
        drawings = [file for file in out if file.suffix.lower() == ".dxf"] or out
        for file in out:
            result.export(file, rank, overwrite=overwrite, hole=hole if file in drawings else None)
            typer.echo(f"Wrote rank {rank} to {file}")
    for warning in caught:
        typer.echo(f"Warning: {warning.message}", err=True)
