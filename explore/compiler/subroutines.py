"""Compile a function that only other compiled functions call.

numba optimises each function together with all that it calls, and makes machine code of the whole. In a
deep tree of calls that repeats the work at every level, though only the entry point's code is ever run.
So here a subroutine stays in LLVM's own form until an entry point takes it in. numba has no option for
this; should it rename what is used here, the usual work is done again.
"""

from __future__ import annotations

from typing import Any

from llvmlite import binding
from numba.core import compiler

_NEEDED = ("_final_module", "_shared_module", "_optimize_final_module")


class Subroutine(compiler.Compiler):  # type: ignore[misc]
    """A `pipeline_class` for `njit`."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        if self.state.library is None and all(hasattr(library, name) for name in _NEEDED):
            library._optimize_final_module = lambda: _set_aside(library)
            self.state.library = library
        return super().compile_extra(function)


def _set_aside(library: Any) -> None:
    """Keep a copy for callers to link, and leave the library's own module no function to make code of."""
    library._shared_module = library._final_module.clone()
    for module, linkage in (
        (library._shared_module, binding.Linkage.linkonce_odr),
        (library._final_module, binding.Linkage.available_externally),
    ):
        for function in module.functions:
            if not function.is_declaration and function.linkage != binding.Linkage.internal:
                function.linkage = linkage
