"""What a reader of a result folder needs to know of the runs in it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explore.errors import InputError
from explore.study.storage.lock import is_locked
from explore.study.storage.record import read_record
from explore.study.storage.replacement import home_of, pending, settle


def settled_record(folder: Path) -> dict[str, Any]:
    """The folder's run.json, once the files beside it are all of that run."""
    settle(folder)
    return read_record(folder)


def require_tables(folder: Path, record: Mapping[str, Any]) -> None:
    """Refuse a run that has not written its tables, and say whether it ever will."""
    if record["status"] != "running":
        return
    if is_locked(home_of(folder)):
        raise InputError("this run is still going. Wait for it to end.", file=folder)
    raise InputError(
        "this run was killed or failed before it finished. "
        "Run the same command with --resume to go on.",
        file=folder,
    )


def replacement_notes(folder: Path) -> list[str]:
    """A sentence on the run that is to replace this result, if there is one."""
    if not (new := pending(folder)):
        return []
    if is_locked(folder):
        return ["A run that will replace this result is still going."]
    return [
        f"A run that was to replace this result stopped in {new}. "
        "Run its command with --resume to go on."
    ]
