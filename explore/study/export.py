"""Write one design of a result to a file, in the format that the file's ending names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from explore.errors import InputError, notify
from explore.formats.csv_files import write_csv
from explore.formats.mechanism_file import write_mechanism
from explore.mechanics.model.mechanism import Mechanism
from explore.problem.union import AnyMechanismProblem
from explore.study.export_options import KIT_ENDINGS, Options, check_format
from explore.study.layout import INPUTS, MECHANISMS
from explore.study.storage.ownership import MECHANISM_FILE

_IRREPLACEABLE = ("study.toml", "catalogue.csv", "pareto.csv", "history.csv", "misses.csv")


@dataclass(frozen=True)
class Chosen:
    """The design to write: its one `row` of the catalogue of the result in `folder`."""

    folder: Path
    title: str
    problem: AnyMechanismProblem
    row: pd.DataFrame
    mechanism: Mechanism

    @property
    def heading(self) -> str:
        return f"{self.title}, rank {self.row['rank'].item()}"


def export(design: Chosen, path: Path, overwrite: bool, options: Options) -> list[str]:
    """Write a design to a file that `check_format` has passed. Returns sentences for the user."""
    _check_not_own(path, design.folder, design.problem.grows)
    _check_free(path, overwrite)
    with design.problem.kernels():
        return _write(design, path, options)


def _write(design: Chosen, path: Path, options: Options) -> list[str]:
    if (ending := path.suffix.lower()) in KIT_ENDINGS:
        from explore.study.kit_export import write_solids

        return write_solids(design.mechanism, path, design.heading, options)
    if ending == ".toml":
        from explore.fabrication.constructing import with_layers

        write_mechanism(with_layers(design.mechanism), path)
    elif ending == ".csv":
        from explore.study.analyze import analyze

        write_csv(path, analyze(design.mechanism))
    elif ending == ".dxf":
        _write_drawing(design, path, options.hole)
    else:
        _write_picture(design, path)
    return []


def write_kit(
    mechanism: Mechanism | str | Path,
    file: str | Path,
    *,
    overwrite: bool = False,
    hole: float | None = None,
    sheet: tuple[float, float] | None = None,
    kerf: float | None = None,
    fit: float | None = None,
) -> Path:
    """Write the kit of a mechanism, or of a mechanism file, and return its path.

    .zip is the kit; .3mf, .stl and .step are its solids, assembled. The keywords are those of
    `Result.export`.
    """
    from explore.study.analyze import opened
    from explore.study.kit_export import write_solids

    path, options = Path(file), Options(hole, sheet, kerf, fit)
    check_format(path, options, KIT_ENDINGS)
    _check_free(path, overwrite)
    title = path.stem if isinstance(mechanism, Mechanism) else Path(mechanism).stem
    with opened(mechanism) as (model, _):
        for note in write_solids(model, path, title, options):
            notify(note)
    return path


@contextmanager
def _usable(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, RuntimeError):
        raise InputError("this is not a usable name. Choose another.", file=path) from None


def _check_not_own(path: Path, folder: Path, grown: bool) -> None:
    with _usable(path):
        whole, home = path.resolve(), folder.resolve()
    name = whole.name.lower()
    is_stored = whole.parent == home / MECHANISMS and MECHANISM_FILE.fullmatch(
        f"{MECHANISMS}/{name}"
    )
    if (
        (whole.parent == home and name in _IRREPLACEABLE)
        or (grown and is_stored)
        or home / INPUTS in whole.parents
    ):
        raise InputError("this name belongs to the result itself. Choose another.", file=path)


def _check_free(path: Path, overwrite: bool) -> None:
    with _usable(path):
        taken, is_folder = path.resolve().exists(), path.is_dir()
    if is_folder:
        raise InputError("this is a folder. Name a file in it.", file=path)
    if taken and not overwrite:
        raise InputError("it exists already. Choose another name, or add --overwrite.", file=path)


def _write_drawing(design: Chosen, path: Path, hole: float | None) -> None:
    from explore.fabrication.constructing import construct
    from explore.formats.dxf_export import write_dxf
    from explore.report.scene.cad import DXF_FRAMES, draft
    from explore.report.scene.scene import scenes

    mechanism = design.mechanism
    (scene,) = scenes(design.problem, design.row, DXF_FRAMES)
    try:
        built = construct(mechanism) if mechanism.build or mechanism.regions else None
        layers = draft(mechanism, scene, design.heading, hole, built)
    except InputError as error:
        raise InputError(error.message, error.key, path) from None
    write_dxf(path, layers, mechanism.units)


def _write_picture(design: Chosen, path: Path) -> None:
    from explore.report.plots.design_images import (
        GIF_FRAMES,
        GROWN_GIF_FRAMES,
        write_gif,
        write_still,
    )
    from explore.report.plots.result_figures import caption
    from explore.report.scene.scene import FRAMES, scenes

    grown, write, frames = design.problem.grows, write_still, FRAMES
    if path.suffix.lower() == ".gif":
        write, frames = write_gif, GROWN_GIF_FRAMES if grown else GIF_FRAMES
    (scene,) = scenes(design.problem, design.row, frames)
    words = caption(design.problem, design.row.iloc[0])
    write(path, scene, design.title, words, design.mechanism.units, beside=grown)
