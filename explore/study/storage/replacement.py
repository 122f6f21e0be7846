"""Replace a result so that the old one or the new one is whole at every moment.

The new one is built in a hidden folder inside the old one's, which is sure to be writable and on the
same disk. Its files are then moved over, the record last. A mark stands beside them meanwhile, and
whoever finds it after a crash moves the rest.
"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from explore.errors import InputError
from explore.formats.files import move_file, read_whole, remove_file, write_file
from explore.study.storage.lock import locked
from explore.study.storage.ownership import files_in, is_owned, owned, refuse_links, remove
from explore.study.storage.record import RECORD, has_record, read_record, write_record

REPLACEMENT = ".replacement"
_MARK = ".swapping"
_FIRST = "history.csv"  # to be moved. Every result has it, so it shows whether any file has been.
_SWAP_SECONDS = 60  # to wait for another process's swap, which may be waiting for files itself


def pending(folder: Path) -> Path | None:
    """The folder of a run that is to replace this one's result, if there is one."""
    new = folder / REPLACEMENT
    return new if not new.is_symlink() and has_record(new) else None


def home_of(folder: Path) -> Path:
    """The result folder that a run in this folder belongs to."""
    return folder.parent if folder.name == REPLACEMENT else folder


def discard(folder: Path) -> None:
    """Remove the folder's pending replacement."""
    if new := pending(folder):
        record = read_record(new)
        names = owned(new, record)
        # Half removed, it must not pass for whole.
        write_record(new, record | {"status": "running"})
        remove(new, names)
    _tidy(folder)


def swap(folder: Path) -> None:
    """Put the finished replacement in place. If a file cannot be, put the old result back."""
    new, record = folder / REPLACEMENT, read_record(folder)
    _spare_users_files(folder, record)
    names = _to_move(folder)
    old = {name: read_whole(folder / name) for name in owned(folder, record)}
    write_file(new / _MARK, b"")
    try:
        _move_in(folder)
    except BaseException:
        with suppress(InputError):  # the mark then stays, and the swap is finished later
            _move_back(folder, names, old)
        raise
    _tidy(folder)


def finish_swap(folder: Path) -> None:
    """Finish a swap that a crash cut short. The caller holds the lock."""
    if _is_swapping(folder):
        _move_in(folder)
        _tidy(folder)


def settle(folder: Path) -> None:
    """Make sure that the folder holds one whole result, before it is read."""
    if _is_swapping(folder):
        with locked(folder, _SWAP_SECONDS) as held:
            if not held:
                raise InputError("another run is writing here. Wait for it to end.", file=folder)
            finish_swap(folder)


def _is_swapping(folder: Path) -> bool:
    new = pending(folder)
    return new is not None and (new / _MARK).exists() and has_record(folder)


def _to_move(folder: Path) -> list[str]:
    """The replacement's files, the record last. Its hidden ones are scraps of the work."""
    names = [name for name in files_in(folder / REPLACEMENT) if not name.startswith(".")]
    refuse_links(folder, names)
    return sorted(names, key=lambda name: (name == RECORD, name != _FIRST))


def _spare_users_files(folder: Path, record: dict[str, Any]) -> None:
    """A user's file is never replaced. If the new result has the very same, it uses the user's."""
    new, shared = folder / REPLACEMENT, []
    for name in _to_move(folder):
        path = folder / name
        if path.exists() and not is_owned(folder, name, record):
            if not path.is_file() or read_whole(path) != read_whole(new / name):
                raise InputError(
                    "the new result needs this name, but the old one did not write what is here. "
                    "Move it away, then run the same command with --resume.",
                    file=path,
                )
            shared.append(name)
    if shared:
        write_record(new, read_record(new) | {"users_files": shared})


def _move_in(folder: Path) -> None:
    names = _to_move(folder)
    if _FIRST in names:  # or else a swap that was cut short has done this
        remove(folder, owned(folder, read_record(folder)) - set(names))
    for name in names:
        move_file(folder / REPLACEMENT / name, folder / name)


def _move_back(folder: Path, names: list[str], old: dict[str, bytes]) -> None:
    new = folder / REPLACEMENT
    if not (new / RECORD).exists():  # the swap was complete
        return
    moved = [name for name in names if not (new / name).exists()]
    for name in reversed(moved):
        write_file(new / name, read_whole(folder / name))
    for name, content in old.items():
        if name in moved or not (folder / name).exists():
            write_file(folder / name, content)
    remove(folder, set(moved) - old.keys() - set(read_record(new).get("users_files", ())))
    remove_file(new / _MARK)


def _tidy(folder: Path) -> None:
    """Remove what is left of a replacement that has no record any more: its mark and empty folders."""
    new = folder / REPLACEMENT
    if new.is_dir() and not new.is_symlink():
        with suppress(InputError):
            remove_file(new / _MARK)
        for place in [*sorted(new.rglob("*"), reverse=True), new]:
            with suppress(OSError):
                place.rmdir()
