"""Claim a result folder, so that no result is lost and no two runs write to one place."""

from __future__ import annotations

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from itertools import count
from pathlib import Path
from platform import python_version
from typing import Any

from filelock import FileLock, Timeout

from explore import __version__
from explore.errors import InputError
from explore.formats import toml
from explore.formats.files import nearby, read_text, reason, write_file
from explore.study.configuration import INPUTS, Study

FORMAT = 1
RECORD = "run.json"
_LOCK = ".lock"
# All that a run writes. `--overwrite` removes these and leaves whatever else the user put there.
_OURS = (
    *(f"{name}.csv" for name in ("catalogue", "pareto", "history", "misses")),
    *(f"{name}.png" for name in ("designs", "front", "curves", "map")),
    "study.toml",
    "report.html",
    ".draft-*",
)
_PACKAGES = ("numpy", "scipy", "pymoo", "numba", "pandas", "joblib")


@contextmanager
def claimed(wanted: Path, *, chosen: bool, overwrite: bool = False) -> Iterator[Path]:
    """An empty folder: `wanted`, or if that holds a result the first free one of wanted-2, wanted-3, ...

    A folder that the user has `chosen` is refused if it holds other things or is being written.
    """
    for number in count(1):
        base = wanted if wanted.name not in ("", "..") else wanted.resolve()
        folder = wanted if number == 1 else base.with_name(f"{base.name}-{number}")
        insist = number == 1 and (chosen or overwrite)
        if _is_foreign(folder):
            if insist:
                raise InputError(
                    "it holds something other than a result. Choose a new or empty folder.",
                    file=folder,
                )
            continue
        with _locked(folder) as held:
            if not held and insist:
                raise InputError(
                    "another run is writing here. Wait for it, or choose another folder.",
                    file=folder,
                )
            if held and overwrite:
                _clear(folder)
            if held and (overwrite or not (folder / RECORD).exists()):
                yield folder
                return


def _is_foreign(folder: Path) -> bool:
    with suppress(OSError):
        others = (item for item in folder.iterdir() if not item.name.startswith("."))
        return not (folder / RECORD).exists() and any(others)
    return folder.is_file()


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """The system drops the lock when the process ends, however it ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK)
        lock.acquire(blocking=False)
    except Timeout:
        yield False
        return
    except OSError as error:
        raise InputError(
            f"cannot write here ({reason(error)}). Choose another folder.", file=folder
        ) from None
    try:
        yield True
    finally:
        lock.release()


def _clear(folder: Path) -> None:
    shutil.rmtree(folder / INPUTS, ignore_errors=True)
    for pattern in _OURS:
        for path in folder.glob(pattern):
            path.unlink()


def write_study(folder: Path, study: Study) -> None:
    for name, content in study.inputs.items():
        write_file(folder / name, content)
    write_file(folder / "study.toml", toml.dumps(study.resolved))


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    versions = {"mechanism-explorer": __version__, "python": python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    whole = {"format": FORMAT, **record, "versions": versions}
    write_file(folder / RECORD, json.dumps(whole, indent=2, ensure_ascii=False) + "\n")


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    if not path.is_file():
        found = (
            f"it has no {RECORD}."
            if folder.exists()
            else f"there is no such folder. {nearby(folder)}"
        )
        raise InputError(f"{found} Name a folder that `explore run` wrote.", file=folder)
    try:
        record = json.loads(read_text(path))
        newer = record["format"] > FORMAT and record["status"]
    except (ValueError, KeyError, TypeError):
        raise InputError("it is damaged. Run the study.toml beside it again.", file=path) from None
    if newer:
        raise InputError("a newer release wrote it. Upgrade mechanism-explorer.", file=path)
    return dict(record)
