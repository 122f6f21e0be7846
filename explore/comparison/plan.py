"""The plan of a comparison: each study, planned for each method on one budget."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from explore.errors import InputError, require
from explore.formats import toml
from explore.formats.files import is_file
from explore.study.study_file import Source, Study, read_study

Methods = str | Sequence[str] | Mapping[str, str | Mapping[str, Any]] | None
Target = float | Mapping[str, float] | None

DEFAULT_BUDGET = 20_000
_SETTINGS = ("method", "population", "runs")
_SHARED = ("evaluations", "seconds", "seed")
_METHOD = re.compile(r"(?:([^=()]+)=)?([^=()]+?)\s*(?:\((.*)\))?", re.DOTALL)


@dataclass(frozen=True)
class ComparedStudy:
    """One study: as it was given, and as each method runs it, by the method's label."""

    study: Study
    methods: dict[str, Study]
    budget: int
    target: float | None = None


def plan_studies(
    sources: Sequence[Source],
    methods: Methods,
    evaluations: int | None,
    targets: Target,
    changes: Mapping[str, Any],
) -> dict[str, ComparedStudy]:
    """Each study with its methods, under a name of its own."""
    if not sources:
        raise InputError("there is nothing to compare on. Give one study or more.", "studies")
    chosen = None if methods is None else parse_methods(methods)
    studies: dict[str, ComparedStudy] = {}
    for source in sources:
        study = read_study(source, changes)
        names = (study.name if k == 1 else f"{study.name}-{k}" for k in count(1))
        name = next(name for name in names if name.lower() not in map(str.lower, studies))
        budget = evaluations or study.search.settings.evaluations or DEFAULT_BUDGET
        usual = "auto,de,cmaes,random" if study.problem.n_obj == 1 else "auto,nsga2,sms-emoa,random"
        if study.problem.grows:
            usual = "auto"  # no other method can
        by_method = {
            label: _study_for(source, study, label, keys, budget, changes)
            for label, keys in (chosen or parse_methods(usual)).items()
        }
        studies[name] = ComparedStudy(study, by_method, budget)
    if targets is None:
        return studies
    named = targets if isinstance(targets, Mapping) else dict.fromkeys(studies, targets)
    for name, value in named.items():
        require(name, studies, "study", "target")
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise InputError(f"expected a finite number, not {value!r}.", "target")
        studies[name] = replace(studies[name], target=float(value))
    return studies


def _study_for(
    source: Source,
    study: Study,
    label: str,
    keys: dict[str, Any],
    budget: int,
    changes: Mapping[str, Any],
) -> Study:
    own = study.search.settings
    search = {key: value for key, value in keys.items() if key in _SETTINGS}
    options = {key: value for key, value in keys.items() if key not in _SETTINGS}
    if keys["method"] == own.method:
        options = (own.options or {}) | options
    elif (file := Path(keys["method"].rpartition(":")[0])).suffix == ".py" and is_file(file):
        search["method"] = str(Path(keys["method"]).absolute())  # as typed, from where one stands
    search |= {"options": options or None, "evaluations": budget, "seconds": None}
    given = {**changes, **{f"search.{key}": value for key, value in search.items()}}
    try:
        return read_study(source, given | {"catalogue.best_per": ""})
    except InputError as error:
        if error.key.startswith("search."):
            error.file, error.line = f"method {label} on {study.name}", None
            error.key = re.sub(r"^search\.(method|options\.?)?", "", error.key)
        raise


def parse_methods(methods: str | Sequence[str] | Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each method's keys, by its label, from texts such as "de,big=de(population=200, CR=0.5)"."""
    if isinstance(methods, Mapping):
        pairs = [
            (str(label), _parse(given)[1] if isinstance(given, str) else {"method": label, **given})
            for label, given in methods.items()
        ]
    else:
        texts = [methods] if isinstance(methods, str) else methods
        pairs = [_parse(part) for text in texts for part in _split(text)]
    if not pairs:
        raise InputError("there is nothing to compare. Name methods, as in de,cmaes.", "methods")
    for k, (label, keys) in enumerate(pairs):
        if label in dict(pairs[:k]):
            mend = f"Remove one, or label it, as in other={keys['method']}."
            raise InputError(f"'{label}' is there twice. {mend}", "methods")
        for key in set(keys) & set(_SHARED):
            raise InputError(
                f"{key} is the same for every method. Remove it from {label}.", "methods"
            )
    return dict(pairs)


def _split(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]


def _parse(text: str) -> tuple[str, dict[str, Any]]:
    found = _METHOD.fullmatch(text.strip())
    try:
        keys = toml.parse(f"keys = {{{found[3] or ''}}}")["keys"] if found else None
    except InputError:
        keys = None
    if found is None or keys is None:
        raise InputError(
            f"cannot read '{text}'. Write METHOD, or LABEL=METHOD(KEY=VALUE, ...) with text in "
            "quotes, as in best=de(variant='DE/best/1/bin', CR=0.5).",
            "methods",
        )
    method = found[2].strip()
    short = method.rpartition(":")[2].rpartition(".")[2]
    label = found[1] or (f"{short}({found[3]})" if found[3] else short)
    return " ".join(label.split()), keys | {"method": method}
