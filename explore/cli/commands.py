"""The commands. Each imports what it needs when it runs, so that --help is instant."""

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
def _reported() -> Iterator[None]:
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


@app.command()
def run(
    study: Annotated[Path, Argument(metavar="STUDY", help="A study file.")],
    out: Out = None,
    seed: Annotated[int | None, Option(metavar="N", help="In place of the study's seed.")] = None,
    jobs: Jobs = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a study and print its best designs."""
    from explore.cli import listing
    from explore.study.configuration import parse_change

    with _reported():
        changed = dict(map(parse_change, changes or []))
        result = explore.run(
            study, out, seed=seed, jobs=jobs, set=changed, overwrite=overwrite, progress=True
        )
        typer.echo(listing.catalogue(result, result.catalogue, 10))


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

    with _reported():
        result = explore.load(folder)
        if rank is not None:
            typer.echo(listing.design(result, rank))
        else:
            typer.echo(listing.catalogue(result, result.select(where, sort), top, [where, sort]))


@app.command()
def problems(kind: Annotated[str | None, Argument(metavar="[KIND]")] = None) -> None:
    """List the kinds of problem, or one kind's settings, variables and metrics."""
    from explore.study import describing

    with _reported():
        typer.echo(describing.reference(kind) if kind else describing.overview())


@app.command()
def new(kind: Annotated[str, Argument(metavar="KIND", help="One of `explore problems`.")]) -> None:
    """Print a commented study that runs as it is."""
    from explore.study import describing

    with _reported():
        typer.echo(describing.template(kind), nl=False)
