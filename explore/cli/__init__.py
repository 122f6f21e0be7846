"""The `explore` command."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from types import FunctionType

# New objects between collections. At Python's 700, collecting takes a fifth of the time of the
# imports, whose objects all stay.
_BETWEEN_COLLECTIONS = 100_000
# CPython keeps frames in blocks of 16 kB, and maps and unmaps one for every call that crosses a block's
# end. A loop that falls there costs 0.2 s of an import, or a second of compiling. One frame of this
# many slots gets a block of twice that, whose other half holds all the calls under it.
_FRAME_SLOTS = 2**16


def main() -> None:
    """Run the command that the process's arguments name."""
    _tune_process()
    roomy = _run_command.__code__.replace(co_stacksize=_FRAME_SLOTS)
    FunctionType(roomy, globals())()


def _run_command() -> None:
    from explore.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal's code page may lack a user's letter
    app(prog_name="explore")


def _tune_process() -> None:
    """Settings that suit a process which runs one command. A library may not make them."""
    gc.set_threshold(_BETWEEN_COLLECTIONS)
    atexit.register(_skip_last_collections)
    # A search runs BLAS on one thread. Others would only spin while it starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _skip_last_collections() -> None:
    """As it ends, Python takes a few tenths of a second to free what the system frees at once.

    The product closes its own files. A user's code may leave one open, for Python to flush.
    """
    from explore.study.plugins.modules import has_run_foreign_code

    if not has_run_foreign_code():
        gc.freeze()
