"""Commands that open a result."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import explore
from explore.cli.app import Folder, app, reported
from explore.errors import InputError, notify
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
    """List a result's designs, the best of each family, or of each count of links, first."""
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
            metavar="FILE",
            help="Ends in .toml, .dxf, .svg, .png, .gif or .csv; in .zip for a kit of parts; or in "
            ".3mf, .stl or .step for that kit assembled. May be repeated.",
        ),
    ],
    rank: Annotated[int, Option(metavar="N", help="The design's rank.")] = 1,
    hole: Annotated[
        float | None, Option(metavar="DIAMETER", help="Of a DXF's holes, or of a kit's pins.")
    ] = None,
    sheet: Annotated[
        str | None, Option(metavar="WIDTHxHEIGHT", help="What a kit is cut from, as 600x400.")
    ] = None,
    kerf: Annotated[
        float | None, Option(metavar="WIDTH", help="What a laser's cut removes.")
    ] = None,
    fit: Annotated[
        float | None, Option(metavar="LENGTH", help="A running hole's diameter less its pin's.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a file that exists.")] = False,
) -> None:
    """Write one design as a mechanism file, a CAD drawing, a kit, a picture or a table of its cycle.

    Lengths are in the mechanism's unit.
    """
    from explore.study.export_options import Options, check_format, takes

    with reported(), warnings.catch_warnings(record=True) as caught:
        result = explore.load(folder)
        given = Options(hole, None if sheet is None else _sheet(sheet), kerf, fit)._asdict()
        # An option goes to the files that have a use for it. If none has, it is refused.
        users = {key: [file for file in out if takes(file, key)] or out for key in given}
        options = [{key: given[key] for key in given if file in users[key]} for file in out]
        for file, own in zip(out, options, strict=True):
            check_format(file, Options(**own))
        for file, own in zip(out, options, strict=True):
            result.export(file, rank, overwrite=overwrite, **own)
            typer.echo(f"Wrote rank {rank} to {file}")
    for warning in caught:
        typer.echo(f"Warning: {warning.message}", err=True)


def _sheet(text: str) -> tuple[float, float]:
    try:
        width, height = map(float, re.split(r"[x×]", text.lower()))
    except ValueError:
        mend = "Give a width and a height in the mechanism's unit, such as 600x400."
        raise InputError(f"{text!r} is no size. {mend}", "--sheet") from None
    return width, height
