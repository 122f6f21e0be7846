"""Decide which of a table's columns are the wanted ones."""

from __future__ import annotations

from collections.abc import Sequence

from explore.errors import InputError, in_words, suggestion
from explore.formats.tables.headers import heading, name_key
from explore.formats.tables.layout import Sheet, counts_rows, is_numeric
from explore.schema import XY, Column

Places = dict[Column, int]

_INDEX = {"i", "n", "no", "nr", "id", "index", "point", "pt", "frame", "step", "t", "time"}
_MOST_LISTED = 200  # columns: enough for a whole body's markers


def choose(sheet: Sheet, wanted: Sequence[Column], chosen: Sequence[str | int] | None) -> Places:
    """Each wanted column's index: as `chosen`, or by its name, or else by its place."""
    needed = [column for column in wanted if column.required]
    if chosen is not None:
        if not len(needed) <= len(chosen) <= len(wanted):
            order = ", ".join(column.names[0] for column in wanted)
            raise InputError(
                f"list {len(needed)} to {len(wanted)} columns, in the order {order}.", "columns"
            )
        return dict(zip(wanted, (_index(sheet, name) for name in chosen), strict=False))
    places = _by_name(sheet, wanted)
    if not all(column in places for column in needed):
        # A single letter is weak evidence: columns y and z are the x and y of a side view.
        places = {c: k for c, k in places.items() if not c.required or len(_key(sheet, k)) > 1}
        places |= _by_place(sheet, [c for c in needed if c not in places], places)
    _check_rest(sheet, places)
    return {column: places[column] for column in wanted if column in places}


def notes_on(sheet: Sheet, places: Places, chosen: bool, others: set[int]) -> list[str]:
    """Which columns were guessed at, and which left out. The `others` were used in another way."""
    guessed = [
        f"column {sheet.label(k)} for {column.names[0]}"
        for column, k in places.items()
        if not chosen and _key(sheet, k) not in ("", *map(name_key, column.names))
    ]
    unused = [
        f"{sheet.label(k)}{_depth(sheet, k)}"
        for k in range(len(sheet.headings))
        if k not in {*places.values(), *others} and any(cell != "" for cell in sheet.cells(k))
    ]
    notes = [f"Took {in_words(guessed)}."] if guessed else []
    if unused:
        notes.append(f"Left out column{'s' * (len(unused) > 1)} {in_words(unused)}.")
    return notes


def _key(sheet: Sheet, index: int) -> str:
    return name_key(sheet.headings[index].full_name)


def _named(sheet: Sheet, name: str) -> list[int]:
    """The columns with this name: with their group's, or else without."""
    key, headings = name_key(name), list(enumerate(sheet.headings))
    return [k for k, own in headings if name_key(own.full_name) == key] or [
        k for k, own in headings if name_key(own.name) == key
    ]


def _by_name(sheet: Sheet, wanted: Sequence[Column]) -> Places:
    """The one column with one of each one's names, or else with its first as a word: 'toe x'."""
    exact = {c: next(filter(None, (_named(sheet, name) for name in c.names)), []) for c in wanted}
    free = set(range(len(sheet.headings))).difference(*exact.values())
    matches = {
        column: found or [k for k in free if column.names[0] in _key(sheet, k).split()]
        for column, found in exact.items()
    }
    claims = [found[0] for found in matches.values() if len(found) == 1]
    return {
        c: k for c, found in matches.items() for k in found if [k] == found and claims.count(k) == 1
    }


def _by_place(sheet: Sheet, needed: list[Column], taken: Places) -> Places:
    """The columns of numbers in their order, less an index and a constant z if there are too many."""
    left = numeric = [
        k
        for k in range(len(sheet.headings))
        if k not in taken.values() and 2 * sum(map(is_numeric, sheet.cells(k))) >= len(sheet.rows)
    ]
    indices = {
        k for k in left if _key(sheet, k) in _INDEX or (k == 0 and counts_rows(sheet.cells(k)))
    }
    for spare in (indices, {k for k in left if k >= 2 and _is_constant(sheet, k)}):
        if len(left) > len(rest := [k for k in left if k not in spare]) >= len(needed):
            left = rest
    if len(left) == len(needed):
        return dict(zip(needed, left, strict=True))
    names = " and ".join(column.names[0] for column in needed)
    if len(left) < len(needed):
        raise InputError(
            f"it needs columns of numbers for {names}, and has {len(left)}. Add the rest.",
            file=sheet.path,
        )
    example = [*(k for column, k in taken.items() if column.required), *left[-len(needed) :]]
    raise _undecided(
        sheet,
        f"it is not clear which columns hold {names}: "
        f"there are {', '.join(map(sheet.label, numeric[:_MOST_LISTED]))}.",
        example,
    )


def _check_rest(sheet: Sheet, places: Places) -> None:
    """Refuse a table whose unused columns show that the used ones are the wrong ones."""
    used = [k for column, k in places.items() if column.required]
    for k in sheet.nameless:
        if k not in used and all(map(is_numeric, sheet.cells(k))) and not _is_constant(sheet, k):
            raise _undecided(
                sheet,
                f"its rows have more cells than its header, which names {sheet.nameless.start}. "
                "Look for decimal commas or a missing name.",
                used,
            )
    plane = [places[column] for column in XY if column in places]
    moving = [k for k in plane if not _is_constant(sheet, k)]
    for k in _named(sheet, "z") if len(moving) < len(plane) else ():
        if k not in plane and _depth(sheet, k):
            raise _undecided(sheet, "seen along z, its points lie on a line.", [*moving, k])


def _undecided(sheet: Sheet, cause: str, example: list[int]) -> InputError:
    return InputError(
        f"{cause} Choose the columns by name or number: "
        f'{{ file = "{sheet.path.name}", columns = {[k + 1 for k in example]} }}.',
        file=sheet.path,
    )


def _is_constant(sheet: Sheet, index: int) -> bool:
    return len(set(sheet.cells(index))) == 1


def _depth(sheet: Sheet, index: int) -> str:
    """How far a column z varies, if it does."""
    values = {cell for cell in sheet.cells(index) if isinstance(cell, float)}
    varies = _key(sheet, index) == "z" and len(values) > 1
    return f", which runs from {min(values):g} to {max(values):g}" if varies else ""


def _index(sheet: Sheet, chosen: str | int) -> int:
    count = len(sheet.headings)
    if isinstance(chosen, int):
        if not 0 < chosen <= count:
            raise InputError(f"there is no column {chosen}. Count from 1 to {count}.", "columns")
        return chosen - 1
    found = _named(sheet, chosen) or _named(sheet, heading(chosen).name)
    if len(found) > 1:
        numbers = " or ".join(str(k + 1) for k in found)
        raise InputError(
            f"several columns are named '{chosen}'. Give its number: {numbers}.", "columns"
        )
    if not found:
        names = [own.full_name for own in sheet.headings if own.full_name]
        advice = suggestion(chosen, names) if names else "It has no header: give numbers, from 1."
        raise InputError(f"{sheet.path.name} has no column '{chosen}'. {advice}", "columns")
    return found[0]
