"""The settings of [search] and [catalogue] that a search accepts and has no use for."""

from __future__ import annotations

from collections.abc import Iterator

from explore.search.search import Search
from explore.search.settings import CatalogueSettings, SearchSettings


def unused_by_method(search: Search) -> list[str]:
    """A sentence for each such key of [search]. One at its default is taken as not set."""
    given = search.settings.plain(defaults=False)
    return [
        f"search.{key} is not used: {reason}."
        for key, reason in _method_reasons(search)
        if key in given
    ]


def _method_reasons(search: Search) -> Iterator[tuple[str, str]]:
    method, optimiser = search.settings.method, search.optimiser
    if not search.problem.free:
        for key in SearchSettings.model_fields:
            yield key, "no variable is free, so there is one design"
        return
    if search.grid:
        yield "seed", "a grid draws no random numbers"
    if optimiser is None:
        yield "runs", f"{method} makes no independent runs"
    if optimiser is None or not optimiser.takes_population:
        yield "population", f"{method} takes none"
    elif own := {"pop_size", "popsize"}.intersection(optimiser.options):
        yield "population", f"the option {min(own)} takes its place"


def unused_by_catalogue(search: Search) -> list[str]:
    """A sentence for each such key of [catalogue]."""
    if search.best_per is None:
        return []
    selection, each = search.selection, f"the best for each {search.best_per} is kept"
    if search.problem.n_obj > 1:
        values = search.problem.variables[search.best_per].count or 1
        return [f"catalogue.keep may be exceeded: {each}."] if selection.keep < values else []
    is_set = selection.distinct != CatalogueSettings().distinct
    return [f"catalogue.distinct is not used: {each}."] if is_set else []
