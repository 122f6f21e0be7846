"""Find the problem that a study's `kind` names."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import entry_points
from operator import attrgetter
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from explore.errors import InputError, blamed, suggestion
from explore.mechanics.model.building import BUILDING_TABLES
from explore.problem.design_problem import DesignProblem
from explore.problem.mechanism_problem import MechanismProblem
from explore.problem.multi_topology import make_problem
from explore.problem.pymoo_adapter import PymooAdapter
from explore.problem.union import KEY
from explore.schema import Table
from explore.study.plugins.modules import import_installed, load_module
from explore.synthesis.problem import SynthesisProblem
from explore.synthesis.topology import GROW

GROUP = "explore.problems"
STUDY_TABLES = ("variables", "metrics", "objectives", "constraints", "tolerances")


@dataclass(frozen=True)
class Kind:
    """A problem's class, and its `instance` if one was named.

    `sources` are the user's files that it needs, its own first.
    """

    name: str
    cls: Any
    sources: list[Path] = field(default_factory=list)
    instance: Problem | None = None

    @property
    def settings(self) -> type[Table] | None:
        """The table of its settings; None for a plain pymoo problem."""
        return self.cls.Settings if issubclass(self.cls, MechanismProblem) else None

    def build(self, settings: Mapping[str, Any], tables: Mapping[str, Any]) -> DesignProblem:
        """The problem, from a study's [problem] `settings` and its other `tables`."""
        file = str(self.sources[0]) if self.sources else ""
        if self.settings is None:
            self._check_arguments(settings)
            if tables.get("tolerances"):
                raise InputError(
                    "only a mechanism has dimensions. Remove this table.", "tolerances"
                )
            for key in (key for key in BUILDING_TABLES if key in tables):
                raise InputError(
                    "only a mechanism has parts and room, and this is a plain pymoo problem. "
                    f"Remove this table{', or leave out --build' * (key == 'build')}.",
                    key,
                )
            tables = {name: table for name, table in tables.items() if name != "tolerances"}
            instance = self.instance
            make = partial(self.cls, **settings) if instance is None else lambda: instance
            return PymooAdapter(make, file, **tables)
        for key in set(settings) & set(STUDY_TABLES):
            raise InputError(f"this is a table of its own. Write [{key}].", f"problem.{key}")
        self._check_building(settings, tables)
        with blamed(file) if file else nullcontext():
            if issubclass(self.cls, SynthesisProblem) and settings.get(KEY) == GROW:
                from explore.synthesis.growth.problem import GrownProblem

                return GrownProblem(self.cls, settings, **tables)
            return make_problem(self.cls, settings, tables)

    def _check_building(self, settings: Mapping[str, Any], tables: Mapping[str, Any]) -> None:
        """A problem may have a setting of its own with the name of one of these tables."""
        for key in BUILDING_TABLES:
            heading = f"[[{key}]]" if key == "obstacles" else f"[{key}]"
            own = key in self.cls.Settings.model_fields
            if key in settings and not own:
                raise InputError(f"this is a table of its own. Write {heading}.", f"problem.{key}")
            if key in tables and own:
                raise InputError(
                    f"this problem has a setting named {key}, so it cannot take {heading} too. "
                    "Give it under [problem], or rename the setting.",
                    key,
                )

    def _check_arguments(self, settings: Mapping[str, Any]) -> None:
        for key in settings if self.instance is not None else ():
            mend = "Set it where the problem is made, or name the class."
            raise InputError(
                f"this kind is an instance, which takes no keys. {mend}", f"problem.{key}"
            )
        parameters = inspect.signature(self.cls).parameters
        if all(p.kind is not p.VAR_KEYWORD for p in parameters.values()):
            for key in set(settings) - set(parameters):
                raise InputError(f"unknown key. {suggestion(key, parameters)}", f"problem.{key}")


def installed() -> list[str]:
    """The names of the kinds that packages offer."""
    return sorted({point.name for point in entry_points(group=GROUP)})


def find_kind(name: str, folder: Path = Path()) -> Kind:
    """`name` is an installed kind, "file.py:Class" with the file in `folder`, or "module:Class".

    An instance of a pymoo problem may stand for the class.
    """
    for point in entry_points(group=GROUP, name=name):
        return Kind(name, attrgetter(point.attr)(import_installed(point.module)))
    home, _, attribute = name.rpartition(":")
    if not home or not attribute.isidentifier():
        own = f'Name its class too: "{name}:MyProblem".' if name.endswith(".py") else ""
        raise InputError(f"unknown kind '{name}'. {own or suggestion(name, installed())}")
    module, sources = load_module(home, folder)
    classes = {
        key: cls
        for key, value in vars(module).items()
        if issubclass(cls := value if isinstance(value, type) else type(value), Problem)
    }
    if attribute not in classes:
        own_names = [k for k, cls in classes.items() if not cls.__module__.startswith("pymoo.core")]
        advice = suggestion(attribute, own_names) if own_names else "Define one there."
        if callable(getattr(module, attribute, None)):
            advice = f"Name a class, or an instance made in a file, as problem = {attribute}(...)."
        raise InputError(f"{home} has no pymoo Problem named {attribute}. {advice}")
    found = getattr(module, attribute)
    if isinstance(found, DesignProblem):
        mend = "Name its class, and give its settings under [problem]."
        raise InputError(f"{attribute} is an instance of a mechanism problem. {mend}")
    return Kind(name, classes[attribute], sources, None if isinstance(found, type) else found)
