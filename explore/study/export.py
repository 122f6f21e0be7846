"""Write one design of a result to a file, in the format that the file's ending names."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from explore.errors import InputError
from explore.formats.csv_files import write_csv
from explore.formats.mechanism_file import write_mechanism
from explore.mechanics.model.mechanism import Mechanism
from explore.problem.multi_topology import AnyMechanismProblem
from explore.study.layout import INPUTS

ENDINGS = (".toml", ".dxf", ".svg", ".png", ".gif", ".csv")
_IRREPLACEABLE = ("study.toml", "catalogue.csv", "pareto.csv", "history.csv", "misses.csv")


@dataclass(frozen=True)
class Chosen:
    """The design to write: its one `row` of the catalogue of the result in `folder`."""

    folder: Path
    title: str
    problem: AnyMechanismProblem
    row: pd.DataFrame
    mechanism: Mechanism


def check_format(path: Path, hole: float | None) -> None:
    """Refuse a file whose ending names no format, or one that takes no `hole`."""
    if path.suffix.lower() not in ENDINGS:
        raise InputError(
            f"its ending names no format. End it with one of {', '.join(ENDINGS)}.", file=path
        )
    if hole is not None and path.suffix.lower() != ".dxf":
        raise InputError("only a DXF drawing has holes. Leave this out.", "hole", path)


def export(design: Chosen, path: Path, overwrite: bool, hole: float | None) -> None:
    """Write a design to a file that `check_format` has passed."""
    _check_free(path, design.folder, overwrite)
    if (ending := path.suffix.lower()) == ".toml":
        write_mechanism(design.mechanism, path)
    elif ending == ".csv":
        from explore.study.analyze import analyze

        write_csv(path, analyze(design.mechanism))
    elif ending == ".dxf":
        _write_drawing(design, path, hole)
    else:
        _write_picture(design, path)


def _check_free(path: Path, folder: Path, overwrite: bool) -> None:
    try:
        whole, home = path.resolve(), folder.resolve()
        taken, is_folder = path.exists(), path.is_dir()
    except (OSError, ValueError, RuntimeError):
        raise InputError("this is not a usable name. Choose another.", file=path) from None
    if (whole.parent == home and whole.name.lower() in _IRREPLACEABLE) or (
        home / INPUTS in whole.parents
    ):
        raise InputError("this name belongs to the result itself. Choose another.", file=path)
    if is_folder:
        raise InputError("this is a folder. Name a file in it.", file=path)
    if taken and not overwrite:
        raise InputError("it exists already. Choose another name, or add --overwrite.", file=path)


def _write_drawing(design: Chosen, path: Path, hole: float | None) -> None:
    from explore.formats.dxf_export import write_dxf
    from explore.report.scene.cad import DXF_FRAMES, draft
    from explore.report.scene.scene import scenes

    mechanism, title = design.mechanism, f"{design.title}, rank {design.row['rank'].item()}"
    (scene,) = scenes(design.problem, design.row, DXF_FRAMES)
    try:
        layers = draft(mechanism, scene, title, hole)
    except InputError as error:
        raise InputError(error.message, error.key, path) from None
    write_dxf(path, layers, mechanism.units)


def _write_picture(design: Chosen, path: Path) -> None:
    from explore.report.plots.design_images import GIF_FRAMES, write_gif, write_still
    from explore.report.plots.result_figures import caption
    from explore.report.scene.scene import FRAMES, scenes

    write, frames = (
        (write_gif, GIF_FRAMES) if path.suffix.lower() == ".gif" else (write_still, FRAMES)
    )
    (scene,) = scenes(design.problem, design.row, frames)
    words = caption(design.problem, design.row.iloc[0])
    write(path, scene, design.title, words, design.mechanism.units)
