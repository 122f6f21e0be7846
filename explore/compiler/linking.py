"""The addresses of machine code in this process, and when a listing is worth its own.

An address holds while the process lives. The choice is that of renting or buying: a listing is
interpreted until the time that this has taken reaches the price of its machine code.
"""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable
from typing import Any

from explore.compiler.cache import cached_cfunc, holds_cfunc
from explore.compiler.interpreter import encode, interpret
from explore.compiler.intrinsics import ROUTINE_SIGNATURE, STAGE_SIGNATURE
from explore.compiler.llvm import Listing, lowered
from explore.compiler.program import Routine

# Seconds to get a listing's machine code, as measured on listings of 70 to 4,000 lines.
_LOADING, _LOADING_A_LINE = 3e-3, 3.5e-6
_COMPILING, _COMPILING_A_LINE = 0.04, 2.5e-4
# The share of its compiling that one process must repay. Later runs find the code in the cache, and
# would otherwise each lose as much time again.
_OWN_SHARE = 0.1

_compiling = threading.Lock()  # so that each function has one address, whichever thread asks
_compiled: dict[str | Routine, Any] = {}  # by a listing's name, or by the function
# By a listing's name, so that the kernels of one topology count together:
_interpreted_seconds: dict[str, float] = {}
_uncached: set[str] = set()


class Stages:
    """A listing. Without `fast` the arithmetic is strict, so a formula has the same bits in each."""

    def __init__(self, listing: Listing, fast: bool) -> None:
        self._listing, self._fast = listing, fast
        self.encoded = encode(listing)
        self._lines = sum(len(lines) for _, lines in listing)
        # It tells one listing from another, to the cache and to the linker.
        self._name = hashlib.sha256(bytes([fast]) + self.encoded.words.tobytes()).hexdigest()

    @property
    def loaded(self) -> bool:
        """Whether this process has its machine code."""
        return self._name in _compiled

    def address(self) -> int:
        """That of its machine code, which is loaded or compiled if need be."""
        return _address(
            self._name, lambda: cached_cfunc(self._function(), STAGE_SIGNATURE, _nrt=False)
        )

    def charge(self, seconds: float) -> None:
        """Count time that was spent interpreting it."""
        _interpreted_seconds[self._name] = _interpreted_seconds.get(self._name, 0) + seconds

    def repaid(self, foreseen: float) -> bool:
        """Whether machine code is the cheaper way, with `foreseen` more seconds to interpret."""
        seconds = _interpreted_seconds.get(self._name, 0) + foreseen
        if seconds >= _OWN_SHARE * (_COMPILING + _COMPILING_A_LINE * self._lines):
            return True
        if seconds < _LOADING + _LOADING_A_LINE * self._lines or self._name in _uncached:
            return False
        if holds_cfunc(self._function(), STAGE_SIGNATURE, _nrt=False):
            return True
        _uncached.add(self._name)
        return False

    def _function(self) -> Any:
        body = lowered(self._listing, self._fast)

        def stages(stage: int, slots: Any, rows: Any, blocks: int) -> None:
            body(stage, slots, rows, blocks)

        stages.__qualname__ = f"stages_{self._name}"
        return stages


def interpreter_address() -> int:
    """That of the function which runs any encoded stage."""
    return _address(interpret, lambda: cached_cfunc(interpret, STAGE_SIGNATURE, _nrt=False))


def routine_address(routine: Routine) -> int:
    """That of a routine of the runtime."""
    return _address(
        routine, lambda: cached_cfunc(routine, ROUTINE_SIGNATURE, error_model="numpy", _nrt=False)
    )


def _address(key: str | Routine, build: Callable[[], Any]) -> int:
    with _compiling:
        if key not in _compiled:
            _compiled[key] = build()
        return int(_compiled[key].address)
