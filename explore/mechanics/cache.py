"""Compile generated source once, and keep the machine code in the user's cache folder."""

from __future__ import annotations

import hashlib
import os
import sys
import types
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

from explore.mechanics import primitives

# No `nnan` or `ninf`, since NaN must survive.
_FAST_MATH = {"contract", "nsz"}


def cache_folder() -> Path:
    chosen = os.environ.get("EXPLORE_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path("mechanism-explorer")


@cache
def compile_stages(source: str, fast: bool) -> Any:
    """The compiled `stages` function of `source`. Its `address` holds while the process lives.

    Without `fast` the arithmetic is strict, so a formula has the same bits in every kernel.
    """
    digest = hashlib.sha256(f"{fast}{source}".encode() + Path(primitives.__file__).read_bytes())
    name = f"explore_kernel_{digest.hexdigest()[:24]}"
    path = cache_folder() / "kernels" / f"{name}.py"
    # numba finds its cache through the file, but what runs is the text in hand, not the file's.
    module = sys.modules[name] = types.ModuleType(name)
    exec(compile(source, str(path), "exec"), module.__dict__)

    def build(cached: bool) -> Any:
        options = {"cache": cached, "error_model": "numpy", "fastmath": fast and _FAST_MATH}
        return numba.cfunc(primitives.STAGE, **options)(module.stages)

    try:
        _store(path, source)
        return build(cached=True)
    except Exception:  # a read-only, full or damaged cache costs time, not the run
        return build(cached=False)


def _store(path: Path, source: str) -> None:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        draft.write_text(source, encoding="utf-8")
        draft.replace(path)
