"""Read the files that a study or a mechanism names, and put their contents in place of the names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

from explore.errors import InputError, suggestion, under
from explore.formats import toml
from explore.formats.decoding import decode
from explore.formats.files import is_file, read_bytes
from explore.formats.reading import Reading, counted, with_unit
from explore.formats.references import Content, Reference, UnitRules
from explore.mechanics.analysis.cycle_table import check_tables
from explore.mechanics.model.mechanism import Mechanism
from explore.mechanics.signals import Signals
from explore.schema import FromFile, Table


@dataclass
class Linker:
    """Paths are relative to `folder`. A `saved` result must open even if a header names an unknown unit.

    `copies` gathers each file read: its key and its content. `readings` says what each one gave.
    """

    folder: Path
    saved: bool = False
    copies: dict[str, tuple[Reference, bytes]] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)

    def resolve(self, model: type[Table], data: Any, units: str | None = None) -> Any:
        """`data` for `model`, with every field marked FromFile read in.

        Lengths are brought to the table's `units`. If it sets none, a file's own unit sets it.
        A table with no such key may name its unit in the class variable `length_unit`.
        """
        if isinstance(data, list):
            return [self._nested(f"[{k}]", model, item, units) for k, item in enumerate(data, 1)]
        if not isinstance(data, dict):
            return data
        found, usual = dict(data), None
        units = "m" if model is Mechanism else getattr(model, "length_unit", units)
        if own := model.model_fields.get("units"):
            choices = get_args(own.annotation)
            units = found["units"] if found.get("units") in choices else units
            usual = own.default if own.default in choices else None
        for name, described in model.model_fields.items():
            value = found.get(name)
            mark = next((m for m in described.metadata if isinstance(m, FromFile)), None)
            named = isinstance(value, str | Path) or (isinstance(value, dict) and "file" in value)
            if mark and named and value not in mark.words:
                dense = mark.dense_if in found.items() if mark.dense_if else False
                with under(name):
                    content = self._read(
                        name, mark, value, UnitRules(units, usual, self.saved), dense
                    )
                beside = {k: v for k, v in content.beside.items() if k in model.model_fields}
                self.readings.append(_overruled(content, found))
                found = beside | found | {name: content.value}
                units = (
                    content.value.units if mark.kind == "mechanism" else beside.get("units", units)
                )
            elif value is not None and (inner := next(_tables(described.annotation), None)):
                found[name] = self._nested(name, inner, value, units)
        return found

    def _nested(self, key: str, model: type[Table], data: Any, units: str | None) -> Any:
        with under(key):
            return self.resolve(model, data, units)

    def _read(self, key: str, mark: FromFile, value: Any, rules: UnitRules, dense: bool) -> Content:
        reference = Reference.check(value if isinstance(value, dict) else {"file": str(value)})
        path = self.locate(reference.file)
        if mark.words and not path.suffix and not is_file(path):
            raise InputError(
                f"unknown value '{reference.file}'. {suggestion(reference.file, mark.words)}"
            )
        data = read_bytes(path)
        self.copies[key] = reference, data
        if mark.kind != "mechanism":
            from explore.formats.contents import read_content  # most studies name no table

            return read_content(path, data, reference, mark, rules, dense)
        linker = Linker(path.parent)
        mechanism = linker.mechanism(path)
        if linker.copies:
            self.copies[key] = reference, toml.dumps(mechanism.plain()).encode()
        *tables, own = linker.readings
        self.readings += tables
        notes = [*own.notes, *reference.unused("mechanism")]
        return Content(mechanism, {}, replace(own, file=reference.file, notes=notes))

    def locate(self, name: str) -> Path:
        """A file by the name that a study gives it, which may start with ~ or use backslashes."""
        toml.check_path(name)
        path = self.folder / name
        with suppress(RuntimeError, ValueError):  # there is no such home, so ~ is part of the name
            path = self.folder / Path(name).expanduser()
        from_windows = self.folder / name.replace("\\", "/")
        return from_windows if "\\" in name and is_file(from_windows) else path

    def mechanism(self, path: Path) -> Mechanism:
        """Read and check a mechanism file."""
        decoded = decode(read_bytes(path), path)
        with toml.located(path, decoded.text):
            with decoded.explaining():
                data = toml.parse(decoded.text)
            mechanism = Mechanism.check(self.resolve(Mechanism, data))
            geometry = (signals := Signals(mechanism)).geometry  # checks its formulas and joints
            check_tables(
                signals, geometry.value(geometry.inputs.first), geometry.value(geometry.inputs.last)
            )
        unit = with_unit("in", mechanism.units, [mechanism.units] if "units" in data else [])
        links = counted(len(mechanism.links), "moving link")
        self.readings.append(Reading(path.name, links, [unit], decoded.notes))
        return mechanism


def _overruled(content: Content, given: dict[str, Any]) -> Reading:
    """The reading, with a note for each column that gives way to a setting."""
    notes = [
        f"The column of {key} was not used, since `{key}` is set."
        for key, column in content.beside.items()
        if isinstance(column, list) and given.get(key, column) != column
    ]
    return replace(content.reading, notes=[*content.reading.notes, *notes])


def _tables(annotation: Any) -> Iterator[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for part in get_args(annotation):
        yield from _tables(part)
