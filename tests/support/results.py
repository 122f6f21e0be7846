"""Tiny studies, and a folder's content, for the tests of what is kept and what is lost."""

import shutil
from pathlib import Path

from places import SAVED

QUICK = {
    "problem": {"kind": "chebyshev-line"},
    "search": {"method": "random", "evaluations": 200},
    "catalogue": {"keep": 3},
}
IMPOSSIBLE = {"constraints.transmission_angle.min": 89}


def saved(name, place="r"):
    """A copy of a result of the last release."""
    return Path(shutil.copytree(SAVED / name, place))


def content(folder):
    """Every file under the folder but its lock, by its path from there."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
