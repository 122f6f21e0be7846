"""Commands that search."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import explore
from explore.cli.app import (
    Changes,
    Jobs,
    Out,
    Overwrite,
    Resume,
    Scheduler,
    app,
    interruptible,
    reported,
)


@app.command()
def run(
    study: Annotated[Path, Argument(metavar="STUDY", help="A study file.")],
    out: Out = None,
    seed: Annotated[int | None, Option(metavar="N", help="In place of the study's seed.")] = None,
    jobs: Jobs = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Run a study and print its best designs."""
    with reported(), interruptible():
        from explore.cli import listing
        from explore.study.configuration import parse_change

        changed = dict(map(parse_change, changes or []))
        result = explore.run(
            study,
            out,
            seed=seed,
            jobs=jobs,
            set=changed,
            overwrite=overwrite,
            resume=resume,
            scheduler=scheduler,
            progress=True,
        )
        typer.echo(listing.catalogue(result, result.catalogue, 10))
