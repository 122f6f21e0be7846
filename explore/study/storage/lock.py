"""The lock that keeps two runs out of one folder. The system drops it however its process ends."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from explore.errors import InputError
from explore.formats.files import reason
from explore.study.storage.ownership import refuse_links

LOCK = ".lock"
_GLANCE = 0.2  # seconds to wait for it: `is_locked` holds it for far less


@contextmanager
def locked(folder: Path, seconds: float = _GLANCE) -> Iterator[bool]:
    """Make the folder and take its lock. Yields whether that succeeded within `seconds`."""
    refuse_links(folder, [LOCK])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / LOCK)
        lock.acquire(timeout=seconds)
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


def is_locked(folder: Path) -> bool:
    """Whether a live process is writing to the folder."""
    if (folder / LOCK).is_file():
        with suppress(InputError), locked(folder) as held:
            return not held
    return False
