"""The order in which designs are shown: the best of each family first, or of each rung.

A rung is the designs of a grown catalogue that have one count of links.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from explore.synthesis.metric_names import LINKS


def is_grown(record: Mapping[str, Any]) -> bool:
    """Whether the run of this run.json grew its linkages."""
    return bool(record.get("grown"))


def rung_leaders(catalogue: pd.DataFrame) -> pd.DataFrame:
    """The first row of each rung, in the catalogue's order."""
    return catalogue.drop_duplicates(LINKS)


def family_column(record: Mapping[str, Any]) -> str | None:
    """The catalogue's column of families, by its run.json. Earlier releases wrote none."""
    return record.get("family_column")


def leads(record: Mapping[str, Any]) -> bool:
    """Whether each family's best comes first. A grid's designs, and those of `best_per`, keep their order."""
    return bool(record.get("families_lead"))


def leading(catalogue: pd.DataFrame, record: Mapping[str, Any]) -> pd.DataFrame:
    """The rows, with the first of each family, or of each rung, ahead of all the rest."""
    column = LINKS if is_grown(record) else family_column(record)
    if not leads(record) or column not in catalogue:
        return catalogue
    return catalogue.iloc[catalogue[column].duplicated().to_numpy().argsort(kind="stable")]
