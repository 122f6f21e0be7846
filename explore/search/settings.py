"""A study's [search] and [catalogue] tables."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from explore.schema import Number, Table, Whole

MAX_KEEP = 10_000


class SearchSettings(Table):
    """The method, its seed and its budget."""

    method: str = "auto"
    seed: Whole = Field(1, ge=0, lt=2**53)
    evaluations: Whole | None = Field(None, ge=1)
    seconds: Number | None = Field(None, gt=0)
    runs: Whole = Field(1, ge=1, le=10_000)
    population: Whole | None = Field(None, ge=4, le=10_000)
    options: dict[str, Any] | None = None

    @property
    def has_budget(self) -> bool:
        """Whether the study says how long to search."""
        return self.evaluations is not None or self.seconds is not None


class CatalogueSettings(Table):
    """How many designs to keep, and how different they must be."""

    keep: Whole | None = Field(None, ge=1, le=MAX_KEEP)
    best_per: str | None = None
    distinct: Number = Field(0.01, ge=0, le=1)
