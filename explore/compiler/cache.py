"""The one cache of machine code: a file for each compiled function, in the user's cache folder.

numba's own cache watches only the file that a function is in, so after an upgrade it can serve code
that was built from other modules. Here an entry's name is a hash of all that went into it, and the
entry starts with its own checksum. One that is missing or damaged is compiled again. With nowhere to
write, everything is compiled in memory.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import pickle
import re
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, ccallback, compiler, serialize, sigutils
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from explore.version import PACKAGE, source_digest

# Room for some thousands of kernels, of 6 to 200 kB each. Those unused for longest go first.
MOST_BYTES = 256 * 2**20

# Hashed at import, since an upgrade may replace the files while this process runs. The import
# contracts keep the compiler from using any other layer.
_SOURCES = source_digest(PACKAGE / "compiler", PACKAGE / "symbolic")
# numba's settings that change the code that it generates.
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "USING_SVML")
_ENTRY = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{32})?\.bin")  # an entry, or the draft of one
_CHECKSUM_BYTES = 32


@dataclass
class Effort:
    """The seconds spent on machine code: `getting` it in any way, and compiling what is `unsaved`.

    Another process would have to compile the unsaved code again.
    """

    getting: float = 0.0
    unsaved: float = 0.0


EFFORT = Effort()  # of this process; numba's lock on compiling guards it


def cache_folder() -> Path | None:
    """`EXPLORE_CACHE`, or else the platform's place for caches; None for a user with no home."""
    if chosen := os.environ.get("EXPLORE_CACHE"):
        return Path(chosen)
    with suppress(RuntimeError, KeyError, OSError):
        if (usual := platformdirs.user_cache_path("mechanism-explorer")).is_absolute():
            return usual
    return None


def cached_jit(**options: Any) -> Callable[[Any], Any]:
    """`numba.njit`, with this cache. The function may call only its own file and the compiler."""

    def decorate(function: Any) -> Any:
        dispatcher = numba.njit(**options)(function)
        dispatcher._cache = _Entries(function, options)
        return dispatcher

    return decorate


def cached_cfunc(function: Any, signature: Any, **options: Any) -> Any:
    """`numba.cfunc`, with this cache. A closure must have a hash of what it holds in its name."""
    compiled: Any = ccallback.CFunc(function, sigutils.normalize_signature(signature), {}, options)
    compiled._cache = _Entries(function, options)
    compiled.compile()
    return compiled


def holds_cfunc(function: Any, signature: Any, **options: Any) -> bool:
    """Whether there is an entry for `cached_cfunc` to load."""
    with suppress(Exception):
        path = _Entries(function, options).path(signature, cpu_target.target_context.codegen())
        return path is not None and path.exists()
    return False


class _Entries(caching.NullCache):  # type: ignore[misc]
    """numba's interface to a cache, for one function. A fault in it costs time, never the run."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._own_source = source_digest(Path(inspect.getfile(function)))
        self._identity = function.__module__, function.__qualname__, sorted(options.items())
        self._asked = time.monotonic()  # numba asks for an entry just before it compiles one

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._asked = time.monotonic()
        with suppress(Exception):
            if path := self.path(signature, context.codegen()):
                content = path.read_bytes()
                checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == _checksum(path, code):
                    with suppress(OSError):
                        os.utime(path)  # it counts as used
                    _provide_symbols(code, context)
                    loaded = compiler.CompileResult._rebuild(context, *pickle.loads(code))
                    EFFORT.getting += time.monotonic() - self._asked
                    return loaded
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        seconds, saved = time.monotonic() - self._asked, False
        with suppress(Exception):
            path = self.path(signature, compiled.codegen)
            # Dynamic globals are addresses, which hold in this process only.
            if path and not compiled.library.has_dynamic_globals:
                code = serialize.dumps(compiled._reduce())
                _write(path, _checksum(path, code) + code)
                saved = True
                _trim(path.parent)
                _remove_old_kernels(path.parent.parent)
        EFFORT.getting += seconds
        EFFORT.unsaved += 0 if saved else seconds

    def path(self, signature: Any, codegen: Any) -> Path | None:
        """Where the entry belongs; None if there is no cache."""
        folder = cache_folder()
        if not (folder and _SOURCES and self._own_source):
            return None
        ingredients = (
            (_SOURCES, self._own_source, self._identity, str(signature)),
            (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            codegen.magic_tuple(),  # the platform, the processor and its features
            [str(getattr(numba.config, name, None)) for name in _SETTINGS],
        )
        return (
            folder
            / "machine-code"
            / f"{hashlib.sha256(repr(ingredients).encode()).hexdigest()}.bin"
        )


def _provide_symbols(code: bytes, context: Any) -> None:
    """Set up those parts of numba that the code names: its allocator, and the secret of its hashes.

    numba's own cache first fills the tables of all that it can compile, which takes half a second.
    """
    if b"NRT_" in code:
        rtsys.initialize(context)
    if b"_numba_hashsecret" in code:
        context.refresh()


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the name too, so that one entry cannot pass for another."""
    return hashlib.sha256(path.name.encode() + code).digest()


def _write(path: Path, content: bytes) -> None:
    """Other processes see the whole entry, or none."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.bin")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _trim(folder: Path) -> None:
    entries = []
    for path in folder.iterdir():
        with suppress(OSError):  # another process may be trimming too
            if _ENTRY.fullmatch(path.name):
                entries.append(((status := path.stat()).st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            with suppress(OSError):
                path.unlink()


def _remove_old_kernels(folder: Path) -> None:
    """Release 0.1 kept its kernels in this folder, with no bound. Nothing reads them now."""
    for place in (folder / "kernels" / "__pycache__", folder / "kernels"):
        for path in place.glob("explore_kernel_*"):
            path.unlink()
        with suppress(OSError):
            place.rmdir()
