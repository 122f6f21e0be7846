"""A result's run.json: write it, and read it only if it is whole and the product's own."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from explore.errors import InputError
from explore.formats.decoding import decode
from explore.formats.files import nearby, read_whole, write_file
from explore.version import __version__

# A result has the oldest format that holds it. A release that reads only 1 cannot rebuild a grown design.
FORMAT, GROWN_FORMAT = 1, 2
RECORD = "run.json"
UNFINISHED = ("running", "interrupted")
_PRODUCT = "mechanism-explorer"
_PACKAGES = ("numpy", "scipy", "pymoo", "numba", "pandas", "joblib")
_Way = Literal["min", "max"]


class _Record(BaseModel, strict=True):
    """The keys that the product reads back. Those with a default are not in every record."""

    format: int
    status: Literal["running", "interrupted", "done", "infeasible", "failed"]
    title: str
    seed: int
    evaluations: int
    search_seconds: float
    text_columns: list[str]
    notes: list[str]
    versions: dict[str, str]
    fingerprint: dict[str, str] = {}
    figures: list[str] = []
    users_files: list[str] = []
    mechanisms: dict[str, str] = {}


class _Run(_Record):
    kind: str
    method: str
    objectives: dict[str, _Way] = Field(min_length=1)
    main_columns: list[str]
    units: dict[str, str]
    designs: int = 0
    best_per: str | None = None
    family_column: str | None = None
    verdict: list[str] = []
    grown: bool = False


class _ComparedStudy(BaseModel, strict=True):
    title: str
    objectives: dict[str, _Way]
    texts: list[str] = []
    measure: str
    direction: _Way
    evaluations: int
    target: float | None
    target_given: bool
    kruskal_p: float


class _StartedComparison(_Record):
    seeds: int
    methods: dict[str, dict[str, Any]]


class _Comparison(_StartedComparison):
    studies: dict[str, _ComparedStudy]


@cache
def versions() -> dict[str, str]:
    """Of the product, Python and the libraries that decide a result."""
    found = {_PRODUCT: __version__, "python": python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    """Write run.json, with the format and the packages' versions."""
    whole = {
        "format": GROWN_FORMAT if record.get("grown") else FORMAT,
        **record,
        "versions": versions(),
    }
    write_file(folder / RECORD, json.dumps(whole, indent=2, ensure_ascii=False) + "\n")


def _text(path: Path) -> str:
    return decode(read_whole(path), path).text


def has_record(folder: Path) -> bool:
    """Whether the folder has a run.json that some release of the product wrote."""
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        return bool(json.loads(_text(folder / RECORD))["versions"][_PRODUCT])
    return False


def read_record(folder: Path) -> dict[str, Any]:
    """A folder's run.json. Raises InputError if it is missing, damaged or of a newer format."""
    path = folder / RECORD
    if not path.is_file():
        found = (
            f"it has no {RECORD}."
            if folder.exists()
            else f"there is no such folder. {nearby(folder)}"
        )
        raise InputError(f"{found} Name a folder that `explore run` wrote.", file=folder)
    damaged = "it is damaged, or another program's. Restore it, or run the study.toml beside it."
    text = _text(path)
    try:
        record: dict[str, Any] = json.loads(text)
        newer = record["format"] > GROWN_FORMAT
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(damaged, file=path, line=getattr(error, "lineno", None)) from None
    if newer:
        raise InputError("a newer release wrote it. Upgrade mechanism-explorer.", file=path)
    compared = _StartedComparison if record.get("status") == "running" else _Comparison
    try:
        (compared if record.get("comparison") else _Run).model_validate(record)
    except ValidationError as error:
        raise InputError(damaged, ".".join(map(str, error.errors()[0]["loc"])), path) from None
    return record | {"fingerprint": record.get("fingerprint", {})}
