"""Many named arrays or numbers behind one pointer, for compiled routines that pass them on.

numba passes a tuple field by field, which makes a large one slow to compile and to call with.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import templates
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

from explore.compiler.intrinsics import LANES, POINTER
from explore.typing import Array

_INDEX = ir.IntType(64)


def record(fields: NamedTuple) -> Any:
    """The same numbers as a NumPy record, which numba passes by its address."""
    kinds = [(name, np.asarray(value).dtype) for name, value in fields._asdict().items()]
    return np.array([tuple(fields)], np.dtype(kinds, align=True))[0]


class Layout:
    """Arrays of these `sizes` in one space, each from a whole block on. Those in `whole` hold integers.

    In compiled code `opened(pointer)` gives a value that has a pointer to each as an attribute.
    """

    def __init__(self, name: str, sizes: Mapping[str, int], whole: Collection[str]) -> None:
        *starts, self.size = 0, *accumulate(-(-size // LANES) * LANES for size in sizes.values())
        self.starts = dict(zip(sizes, starts, strict=True))
        kind = _SpaceType(name, tuple((k, at, k in whole) for k, at in self.starts.items()))
        self.opened = intrinsic(lambda _, space: (kind(POINTER), lambda *call: call[-1][0]))

    def write(self, space: Array, name: str, numbers: Array) -> None:
        """Fill one array from its start on."""
        space[self.starts[name] :][: numbers.size] = numbers.ravel()


class _SpaceType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[tuple[str, int, bool], ...]) -> None:
        super().__init__(name)
        self.fields = {field: (start, whole) for field, start, whole in fields}


register_model(_SpaceType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.DoubleType().as_pointer())
)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = _SpaceType

    def generic_resolve(self, kind: _SpaceType, name: str) -> Any:
        return types.CPointer(types.int64) if kind.fields[name][1] else POINTER


@lower_getattr_generic(_SpaceType)
def _attribute(context: Any, builder: Any, kind: _SpaceType, space: Any, name: str) -> Any:
    start, whole = kind.fields[name]
    found = builder.gep(space, [_INDEX(start)], inbounds=True)
    return builder.bitcast(found, _INDEX.as_pointer()) if whole else found
