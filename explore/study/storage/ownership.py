"""Tell the files that the product wrote into a result folder from those that a user put there.

The folder may be anybody's, so its record is never a source of paths. It only says yes or no to the
files that are found in the folder, and no link is followed.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from explore.errors import InputError
from explore.formats.files import DRAFT, read_whole, remove_file
from explore.study.layout import INPUTS, MECHANISMS
from explore.study.storage.checkpoints import CHECKPOINT, digest
from explore.study.storage.record import RECORD

REPORT = "report.html"
STUDY = "study.toml"
STUDIES = "studies"
MECHANISM_FILE = re.compile(rf"{MECHANISMS}/rank-\d+\.toml")
_PAGE_MARK = b'<link rel="icon" href="data:,">'  # in the head of each page that the product writes
_COMPARISON_FIGURE = re.compile(r"(convergence|runtime|boxes|fronts)(-.+)?\.(png|pdf)")
_IN_STUDIES = re.compile(rf"{STUDIES}/([^/]+)/(.+)")


def files_in(folder: Path) -> list[str]:
    """The plain files in the places where a result has any, by their paths from the folder."""
    found = []
    for place, folders, files in os.walk(folder):
        if Path(place) == folder:
            folders[:] = {INPUTS, MECHANISMS, STUDIES}.intersection(folders)
        found += [Path(place, file).relative_to(folder).as_posix() for file in files]
    return sorted(name for name in found if _is_plain(folder, name))


def owned(folder: Path, record: Mapping[str, Any]) -> set[str]:
    """The files in the folder that the run of this record wrote."""
    return {name for name in files_in(folder) if is_owned(folder, name, record)}


def is_owned(folder: Path, name: str, record: Mapping[str, Any]) -> bool:
    """Whether the run of this record wrote that file.

    A copy of an input or a design's mechanism that was edited is the user's.
    """
    if name in record.get("users_files", ()) or not _is_plain(folder, name):
        return False
    if MECHANISM_FILE.fullmatch(name):
        written: str | None = record.get("mechanisms", {}).get(name)
        return written is not None and digest(read_whole(folder / name)) == written
    marks, inner = record["fingerprint"], name
    if (found := _IN_STUDIES.fullmatch(name)) and f"{found[1]}: methods" in marks:
        inner = found[2]
    if inner.startswith(f"{INPUTS}/"):
        ending = f": {inner}".casefold()  # as some file systems compare names
        digests = [value for key, value in marks.items() if f": {key}".casefold().endswith(ending)]
        if digests:
            return digest(read_whole(folder / name)) in digests
        if not marks and (folder / STUDY).is_file():  # the earliest records have no fingerprint
            return f'"{name}'.encode() in read_whole(folder / STUDY)
    if inner == STUDY:
        return inner != name or not record.get("comparison") or "methods" in marks
    if name == REPORT:
        return _PAGE_MARK in read_whole(folder / name)
    return (
        name in (RECORD, CHECKPOINT, *_tables(record))
        or _is_figure(folder, name, record)
        or bool(DRAFT.match(PurePosixPath(name).name))
    )


def _tables(record: Mapping[str, Any]) -> list[str]:
    """A run that was killed may have written any of its kind's."""
    killed = record["status"] == "running"
    if record.get("comparison"):
        studies = [] if killed else record["studies"].values()
        fronts = killed or any(len(study["objectives"]) > 1 for study in studies)
        optional = {"fronts.csv": fronts, "ranks.csv": killed or len(studies) > 1}
        always = [
            "runs.csv",
            "tests.csv",
            "designs.csv",
            "summary.csv",
            "summary.md",
            "summary.tex",
        ]
    else:
        missed = killed or record["status"] == "infeasible"
        optional = {"pareto.csv": len(record["objectives"]) > 1, "misses.csv": missed}
        always = ["catalogue.csv"]
    return ["history.csv", *always, *(name for name, written in optional.items() if written)]


def _is_figure(folder: Path, name: str, record: Mapping[str, Any]) -> bool:
    """A record lists its figures, unless the run was killed or is of a release that listed none."""
    killed = record["status"] == "running"
    if record.get("comparison"):
        listed = killed or name in record.get("figures", ())
        return listed and bool(_COMPARISON_FIGURE.fullmatch(name))
    if "figures" in record and not killed:
        return name in record["figures"] and name.endswith(".png")
    drawn = {"designs.png": True, "curves.png": True, "map.png": record["method"] == "grid"}
    drawn["front.png"] = len(record["objectives"]) > 1 or bool(record.get("grown"))
    return drawn.get(name, False) and (folder / REPORT).exists()  # the page is written first


def remove(folder: Path, names: Iterable[str]) -> None:
    """Remove these files, the record last, and the folders inside that they leave empty."""
    for name in sorted(names, key=lambda name: name == RECORD):
        remove_file(folder / name)
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def refuse_links(folder: Path, names: Iterable[str]) -> None:
    """Raise InputError if writing one of these names could reach outside the folder."""
    for name in names:
        if not _is_inside(folder, name):
            raise InputError(
                "this is a link or lies behind one, and a result is never written through a link. "
                "Remove the link, or choose another folder.",
                file=folder / name,
            )


def _is_inside(folder: Path, name: str) -> bool:
    path = folder / name
    real = Path(os.path.realpath(path))
    return not path.is_symlink() and real == Path(os.path.realpath(folder), name)


def _is_plain(folder: Path, name: str) -> bool:
    return _is_inside(folder, name) and (folder / name).is_file()
