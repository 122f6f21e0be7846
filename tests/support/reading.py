"""Read a file as a study would, without building its problem."""

from pathlib import Path

import numpy as np

from explore.formats.linked import Linker
from problems.synthesis.path import PathSettings


def read(settings, key, file, **more):
    """A table of `settings` whose `key` names `file`, and the sentences on it as one text."""
    linker = Linker(Path())
    named = file if isinstance(file, dict) else str(file)
    found = settings.check(linker.resolve(settings, {key: named, **more}))
    return found, " ".join(line for own in linker.readings for line in own.sentences())


def curve(file, **keys):
    """A path's points in mm, as complex numbers; whether the file closes it; and the sentences."""
    found, said = read(PathSettings, "points", {"file": str(file), **keys}, units="mm")
    return np.array(found.points) @ [1, 1j], found.closed, said


def box(points):
    """The left, bottom, width and height of some points."""
    x, y = points.real, points.imag
    return x.min(), y.min(), np.ptp(x), np.ptp(y)
