"""Polylines in the plane, as complex numbers. NaN breaks one into parts."""

from __future__ import annotations

import numpy as np

from explore.typing import Array, Plane


def distances_along(polyline: Plane) -> Array:
    """The distance from the first corner to each. A break has no length."""
    return np.append(0.0, np.nancumsum(np.abs(np.diff(polyline))))


def segments(starts: Plane, ends: Plane) -> Plane:
    """One broken polyline of a separate line from each start to its end."""
    return np.column_stack([starts, ends, np.nan * ends]).ravel()
