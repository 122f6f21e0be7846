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
from explore.errors import notify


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
    build: Annotated[
        bool, Option("--build", help="Keep only designs that can be built from flat parts.")
    ] = False,
    links: Annotated[
        int | None, Option(metavar="N", help="Grow linkages of up to this many links, 4 to 20.")
    ] = None,
) -> None:
    """Run a study and print its best designs."""
    with reported(), interruptible():
        from explore.cli import listing
        from explore.study.building_tables import ROUND_SIZES
        from explore.study.study_file import parse_change

        changed = dict(map(parse_change, changes or []))
        if build:
            changed.setdefault("build", ROUND_SIZES)
        if links is not None:
            for key, value in {"problem.topology": "grow", "constraints.links.max": links}.items():
                if changed.pop(key, value) != value:
                    notify(f"--set {key} is not used: --links takes its place.")
                changed[key] = value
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
        typer.echo(listing.catalogue(result))


@app.command()
def compare(
    studies: Annotated[list[Path], Argument(metavar="STUDY...", help="One study file or more.")],
    methods: Annotated[
        list[str] | None,
        Option(
            metavar="A,B,...", help='Methods, with any settings: "de,cmaes,big=de(population=200)".'
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each method on each study.")] = 10,
    evaluations: Annotated[
        int | None, Option(metavar="N", help="Each run's budget; by default the study's, or 20000.")
    ] = None,
    target: Annotated[
        list[str] | None,
        Option(
            metavar="[STUDY=]VALUE",
            help="The objective or hypervolume that is a success; by default within 1 % of the best.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder; by default results/NAME-comparison.")
    ] = None,
    jobs: Jobs = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
    resume: Resume = False,
    scheduler: Scheduler = None,
) -> None:
    """Compare methods over many seeds, on the same budget."""
    with reported(), interruptible():
        from explore.cli import comparisons
        from explore.study.study_file import parse_change

        comparison = explore.compare(
            studies,
            methods,
            seeds,
            out,
            evaluations=evaluations,
            target=comparisons.parse_targets(target or []),
            jobs=jobs,
            set=dict(map(parse_change, changes or [])),
            overwrite=overwrite,
            resume=resume,
            scheduler=scheduler,
            progress=True,
        )
        typer.echo(comparisons.listing(comparison))
    if comparison.info["status"] == "infeasible":
        raise typer.Exit(3)
