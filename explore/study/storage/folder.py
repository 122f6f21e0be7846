"""Claim a result folder, so that no result is lost and no two runs write to one place."""

from __future__ import annotations

import glob
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path, PurePosixPath
from typing import Any

from explore.errors import InputError
from explore.formats import toml
from explore.formats.files import DRAFT, write_file
from explore.study.storage import checkpoints, replacement
from explore.study.storage.checkpoints import CHECKPOINT, differences, resumable
from explore.study.storage.lock import LOCK, locked
from explore.study.storage.ownership import REPORT, STUDY, owned, refuse_links, remove
from explore.study.storage.record import (
    RECORD,
    UNFINISHED,
    has_record,
    read_record,
    versions,
    write_record,
)
from explore.study.storage.replacement import REPLACEMENT
from explore.study.study_file import Study

_MOST_CHANGES = 8  # listed in a message
_WORTH_KEEPING = 10  # seconds of work; a replacement that fails sooner on bad input leaves nothing


@dataclass
class Claim:
    """`folder` is where a run's files are: while it works, and then where they have ended up."""

    folder: Path


@contextmanager
def opened(
    out: str | Path | None, name: str, record: dict[str, Any], *, overwrite: bool, resume: bool
) -> Iterator[Claim]:
    """The folder for the run that `record` describes, locked, with that record written.

    With `resume` it is the folder that holds this run already, if one does. If the run has finished
    there, `record` becomes that folder's. A run that is to replace a result works apart from it, and
    takes its place when the block ends with designs found.
    """
    wanted, chosen = Path("results", name) if out is None else Path(out), out is not None
    earlier = _earlier(wanted, chosen, record["fingerprint"]) if resume else None
    with (
        _reopened(earlier, record) if earlier else _claimed(wanted, record, chosen, overwrite)
    ) as folder:
        claim, home = Claim(folder), replacement.home_of(folder)
        replacing = folder != home and folder != wanted
        kept = f"The result in {home} was left as it is."
        advice = f"The work so far is in {folder}. Run the same command with --resume to go on."
        started = time.monotonic()
        try:
            with resumable(f"{kept} {advice}" if replacing else advice):
                if record["status"] == "running":
                    write_record(folder, record)
                yield claim
                if replacing and _supersedes(record, read_record(home)):
                    replacement.swap(home)
                    claim.folder = home
                elif replacing:
                    if kept not in record["notes"]:
                        record["notes"].append(kept)
                    write_record(folder, record)
                    claim.folder = _set_apart(folder)
        except InputError:
            brief = not earlier and time.monotonic() - started < _WORTH_KEEPING
            if replacing and brief and record["status"] in UNFINISHED:
                with suppress(InputError):
                    replacement.discard(home)
            raise


def _numbered(wanted: Path) -> Iterator[Path]:
    """wanted-2, wanted-3, ..."""
    base = _named(wanted)
    return (base.with_name(f"{base.name}-{number}") for number in count(2))


def _named(folder: Path) -> Path:
    return folder if folder.name not in ("", "..") else folder.resolve()


def _set_apart(new: Path) -> Path:
    """Move a result that will not replace the old one to where it would be without --overwrite."""
    with suppress(OSError, ValueError):
        return new.rename(next(free for free in _numbered(new.parent) if not free.exists()))
    return new


def _supersedes(new: Mapping[str, Any], old: Mapping[str, Any]) -> bool:
    """A run that found nothing replaces only another such, or an unfinished start of itself."""
    restarted = old["status"] in UNFINISHED and old["fingerprint"] == new["fingerprint"]
    return new["status"] == "done" or old["status"] in ("infeasible", "failed") or restarted


def _earlier(wanted: Path, chosen: bool, fingerprint: Mapping[str, str]) -> Path | None:
    """Of wanted, wanted-2, ...: the last unfinished folder, one with this very run before others."""
    found = []
    base = _named(wanted)
    for folder in [wanted, *base.parent.glob(f"{glob.escape(base.name)}-[0-9]*")]:
        number = "1" if folder is wanted else folder.name[len(base.name) + 1 :]
        if number.isdecimal() and (folder / RECORD).is_file():
            try:
                record = read_record(place := _run_to_resume(folder, fingerprint))
            except InputError:
                if folder is wanted:
                    raise
                continue
            unfinished = record["status"] in UNFINISHED or place != folder
            same = record["fingerprint"] == fingerprint
            # A neighbour, such as path-arc-5 beside path-arc, may be another study's own folder.
            moved = any(note.startswith(f"{wanted} is taken") for note in record["notes"])
            if folder is wanted or same or (moved and not chosen):
                found.append((unfinished, same, int(number), folder))
    if not found or (chosen and not (wanted / RECORD).is_file()):
        return None
    return max(found, key=lambda f: (f[0] and f[1], f[1] if chosen else f[0], f[1], f[2]))[3]


def _run_to_resume(folder: Path, fingerprint: Mapping[str, str]) -> Path:
    """The folder's pending replacement, unless only the folder's own run has this fingerprint."""
    places = [place for place in (replacement.pending(folder), folder) if place]
    return next((p for p in places if read_record(p)["fingerprint"] == fingerprint), places[0])


@contextmanager
def _reopened(home: Path, record: dict[str, Any]) -> Iterator[Path]:
    """Where the run that was started in `home` goes on."""
    with locked(home) as held:
        if not held:
            raise InputError("another run is writing here. Wait for it to end.", file=home)
        replacement.finish_swap(home)
        earlier = read_record(folder := _run_to_resume(home, record["fingerprint"]))
        if changes := differences(earlier["fingerprint"], record["fingerprint"]):
            listed = "; ".join(changes[:_MOST_CHANGES]) + "; ..." * bool(changes[_MOST_CHANGES:])
            raise InputError(
                f"this is not the run that was started here: {listed}. "
                "Undo the change, or leave out --resume to start a new run.",
                file=home,
            )
        if earlier["status"] not in UNFINISHED:
            checkpoints.drop(folder)
            record |= earlier
            yield folder
            return
        if fault := checkpoints.fault(folder):
            record["notes"].append(f"The checkpoint {fault}, so the run started again.")
        if changes := differences(earlier["versions"], versions()):
            record["notes"].append(f"Resumed with other versions: {'; '.join(changes)}.")
        if fault and folder == home and (home / "history.csv").exists():
            yield _beside(home)  # its best designs so far stay until the new start has ended
            return
        stale = {REPORT, *earlier.get("mechanisms", ()), *[CHECKPOINT] * bool(fault)}
        names = owned(folder, earlier)
        remove(folder, [n for n in names if n in stale or DRAFT.match(PurePosixPath(n).name)])
        yield folder


@contextmanager
def _claimed(wanted: Path, record: dict[str, Any], chosen: bool, overwrite: bool) -> Iterator[Path]:
    """Where a new run works: `wanted`, or if that holds a result the first free one of wanted-2, ...

    A folder that the user has `chosen` is refused if it holds other things or is being written.
    """
    for folder in chain([wanted], _numbered(wanted)):
        insist = folder is wanted and (chosen or overwrite)
        if _is_foreign(folder):
            if insist:
                raise _foreign(folder)
            continue
        with locked(folder) as held:
            if not held and insist:
                raise InputError(
                    "another run is writing here. Wait for it, or choose another folder.",
                    file=folder,
                )
            if held and not (folder / RECORD).exists():
                checkpoints.drop(folder)
                replacement.discard(folder)
                if folder != wanted:
                    record["notes"].append(
                        f"{wanted} is taken and was left as it is, so this result is in {folder}."
                    )
                yield folder
                return
            if held and overwrite:
                replacement.finish_swap(folder)
                read_record(folder)  # which tells what may be removed, so it must be sound
                yield _beside(folder)
                return


def _beside(home: Path) -> Path:
    """An empty folder in which to build the replacement of this result."""
    refuse_links(home, [REPLACEMENT])
    if _is_foreign(home / REPLACEMENT):
        raise _foreign(home / REPLACEMENT)
    replacement.discard(home)
    return home / REPLACEMENT


def _is_foreign(folder: Path) -> bool:
    """Whether it holds no result, and yet something that a run could be mixed up with or harm."""

    def counts(item: Path) -> bool:
        if item.name == CHECKPOINT:
            return not checkpoints.is_sound(item)
        return item.lstat().st_size > 0 if item.name == LOCK else not item.name.startswith(".")

    with suppress(OSError):
        return any(map(counts, folder.iterdir())) and not has_record(folder)
    return folder.is_file()


def _foreign(folder: Path) -> InputError:
    message = "it holds something other than a result. Choose a new or empty folder."
    return InputError(message, file=folder)


def write_study(folder: Path, study: Study, place: str = "") -> None:
    """Write the resolved study and the copies of its files, at `place` in the folder."""
    files = study.inputs | {STUDY: toml.dumps(study.resolved).encode()}
    named = {PurePosixPath(place, name).as_posix(): content for name, content in files.items()}
    refuse_links(folder, named)
    for name, content in named.items():
        write_file(folder / name, content)
