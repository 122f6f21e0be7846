"""Bring a curve in space into the plane."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from explore.formats.drawings.strokes import Stroke, whole

_FLAT = 1e-3  # of its size: a curve that strays less from a plane lies in it
_AXES = "XYZ"


def is_plan(strokes: list[Stroke]) -> bool:
    """Whether each stroke is level, so that they are meant to be seen from above, whatever their heights."""
    return all(np.ptp(stroke.points[:, 2]) <= _FLAT * stroke.size for stroke in strokes)


def in_plane(strokes: list[Stroke]) -> tuple[NDArray[np.complex128], list[str]]:
    """The points of a curve as seen square to its plane, and a note if that is not plainly XY."""
    curve = whole(strokes)
    points, slack, depths = curve.points, _FLAT * curve.size, np.ptp(curve.points, axis=0)
    if is_plan(strokes):
        normal = np.eye(3)[2]
    elif depths.min() <= slack:
        normal = np.eye(3)[np.flatnonzero(depths <= slack)[-1]]
    else:  # the plane of least squares is square to the last right singular vector
        centred = points - points.mean(axis=0)
        normal = np.linalg.svd(centred.T @ centred)[2][-1]
    axis = int(np.abs(normal).argmax())
    across, plane = np.delete(np.eye(3), axis, axis=0), _AXES.replace(_AXES[axis], "")
    if depths[axis] <= slack:
        note = f"The curve is drawn in the plane {plane}, which was taken for x and y."
        notes = [] if plane == "XY" else [note]
    elif np.ptp(points @ normal) <= slack:
        across -= np.outer(across @ normal, normal)  # into the plane, then by Gram-Schmidt
        across[1] -= across[0] * (across[0] @ across[1]) / (across[0] @ across[0])
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        notes = ["The curve lies in a tilted plane, and was taken at its true shape."]
    else:
        depth = f"a depth of {depths[axis]:.4g}"
        notes = [f"The curve is not flat. Took its view in {plane}, and left out {depth}."]
    x, y = across @ points.T
    return x + 1j * y, notes
