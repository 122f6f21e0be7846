"""The application, and what its commands share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import explore
from explore.errors import InputError, NoFeasibleDesign

app = typer.Typer(
    help="Explore the design space of planar mechanisms. Start with `explore problems`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Folder = Annotated[Path, Argument(metavar="RESULT", help="A result folder.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The result folder; by default results/NAME.")
]
Jobs = Annotated[
    int | None,
    Option(metavar="N", help="Workers; by default all cores, once a search proves long."),
]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as search.method=de. May be repeated."
    ),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the result in the folder.")]


@contextmanager
def reported() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None
    except NoFeasibleDesign as error:
        from explore.cli import listing

        typer.echo(listing.misses(error), err=True)
        raise typer.Exit(3) from None


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"mechanism-explorer {explore.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    pass
