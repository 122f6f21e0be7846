"""BLAS rounds differently on several threads, so every job runs it on one."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path

from threadpoolctl import ThreadpoolController

from explore.threads import SharedSetting


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Some builds of BLAS have one limit for the process, and some one for each thread. Set both."""
    libraries = _libraries()
    with _PROCESS_LIMIT, libraries.limit(limits=1):
        yield


@cache
def _libraries() -> ThreadpoolController:
    _load_scipys_blas()
    return ThreadpoolController()


def _load_scipys_blas() -> None:
    """A library is limited only if it is loaded, and a job may import SciPy halfway through.

    Opening one of its extensions as a plain library brings in its BLAS, in a tenth of the time that
    importing scipy.linalg takes.
    """
    places = [str(Path(place, "linalg")) for place in import_module("scipy").__path__]
    if (extension := PathFinder.find_spec("cython_blas", places)) and extension.origin:
        with suppress(OSError):
            ctypes.CDLL(extension.origin)
            return
    import_module("scipy.linalg")


@contextmanager
def _limited_by_a_keeper() -> Iterator[None]:
    """Only the thread that set the process's limit may lift it, so that one must outlast every job."""
    limited, done = threading.Event(), threading.Event()

    def keep() -> None:
        try:
            with _libraries().limit(limits=1):
                limited.set()
                done.wait()
        finally:
            limited.set()

    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    try:
        limited.wait()
        yield
    finally:
        done.set()
        keeper.join()


_PROCESS_LIMIT = SharedSetting(_limited_by_a_keeper)
