"""Import the code that a study names: a shipped problem, an installed module or a user's file."""

from __future__ import annotations

import hashlib
import sys
import threading
import types
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import cloudpickle

from explore.errors import InputError, blamed
from explore.formats.files import read_bytes, read_text
from explore.study.plugins import shipped


class _Neighbour(NamedTuple):
    file: Path
    content: bytes


# The shipped problems' package, and a name that users give their own code too.
_PROBLEMS = "problems"
_importing = threading.RLock()  # `sys.path` and `sys.modules` are the process's
# The modules that each user's file has imported from beside it, since Python imports one only once.
_neighbours: dict[Path, dict[str, _Neighbour]] = {}
# The modules and files, other than shipped ones, that studies have named.
_foreign: set[str] = set()


def has_run_foreign_code() -> bool:
    """Whether a study has named any code that is not the product's own."""
    return bool(_foreign)


def import_installed(name: str) -> types.ModuleType:
    """The module of an entry point. A shipped one is found even if the user has code of its name."""
    package, _, rest = name.partition(".")
    with _importing:
        if package != _PROBLEMS:
            _foreign.add(name)
        elif not _is_shipped_alone():
            name = f"{shipped.__name__}.{rest}"
        return import_module(name)


def _is_shipped_alone() -> bool:
    """Whether `problems` is the shipped package, with no folder of the user's joined to it."""
    try:
        spec = find_spec(_PROBLEMS)
    except ValueError:  # a module of that name was made by hand
        return False
    (home,) = shipped.__path__
    if not (spec and spec.origin and Path(spec.origin).parent.resolve() == Path(home).resolve()):
        return False
    return len(import_module(_PROBLEMS).__path__) == 1


def _make_way_for(folder: Path) -> None:
    """If the folder has a `problems` of its own, forget the shipped one, so that theirs is imported."""
    has_own = (folder / f"{_PROBLEMS}.py").is_file() or any((folder / _PROBLEMS).glob("*.py"))
    is_ours = (folder / _PROBLEMS).resolve() == Path(*shipped.__path__).resolve()
    if has_own and not is_ours and _PROBLEMS in sys.modules and _is_shipped_alone():
        for name in [name for name in sys.modules if name.partition(".")[0] == _PROBLEMS]:
            del sys.modules[name]


def load_module(home: str, folder: Path) -> tuple[types.ModuleType, list[Path]]:
    """An installed module, or a user's file with the files beside it that it imports."""
    _foreign.add(home)
    if not home.endswith(".py"):
        try:
            return import_module(home), []
        except (ImportError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot import {home} ({error}). Install it, or name a .py file."
            ) from None
    with _importing:
        return _run_file((folder / home.replace("\\", "/")).absolute())


def _run_file(path: Path) -> tuple[types.ModuleType, list[Path]]:
    text = read_text(path)
    name = f"explore_user_{hashlib.sha256(f'{path}{text}'.encode()).hexdigest()[:16]}"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    _make_way_for(path.parent)
    _forget_other_neighbours(path)
    before = set(sys.modules)
    sys.path.insert(0, str(path.parent))
    try:
        with blamed(str(path)):
            exec(compile(text, str(path), "exec"), module.__dict__)
    finally:
        sys.path.remove(str(path.parent))
    _neighbours.setdefault(path, {}).update(
        (other, _Neighbour(file, read_bytes(file)))
        for other in set(sys.modules) - before
        if (file := _file_beside(other, path))
    )
    # Workers get the code itself, so they need no copy of the files.
    for other in [name, *_neighbours[path]]:
        cloudpickle.register_pickle_by_value(sys.modules[other])
    return module, [path, *sorted(neighbour.file for neighbour in _neighbours[path].values())]


def _forget_other_neighbours(path: Path) -> None:
    """Python would reuse a module that has since been edited, or another study's of the same name."""
    for owner, neighbours in list(_neighbours.items()):
        if owner == path:
            stale = any(not f.is_file() or read_bytes(f) != was for f, was in neighbours.values())
        else:
            stale = any(
                (path.parent / f.relative_to(owner.parent)).exists() for f, _ in neighbours.values()
            )
        if stale:
            for name in _neighbours.pop(owner):
                sys.modules.pop(name, None)


def _file_beside(module: str, path: Path) -> Path | None:
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    expected = path.parent.joinpath(*module.split("."))
    return file if file in (expected.with_suffix(".py"), expected / "__init__.py") else None
