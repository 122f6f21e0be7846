"""The order in which designs are shown: the best of each family first."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd


def family_column(record: Mapping[str, Any]) -> str | None:
    """The catalogue's column of families, by its run.json. Earlier releases wrote none."""
    return record.get("family_column")


def leads(record: Mapping[str, Any]) -> bool:
    """Whether each family's best comes first. A grid's designs, and those of `best_per`, keep their order."""
    return bool(record.get("families_lead"))


def leading(catalogue: pd.DataFrame, record: Mapping[str, Any]) -> pd.DataFrame:
    """The rows, with the first of each family ahead of all the rest."""
    column = family_column(record)
    if not leads(record) or column not in catalogue:
        return catalogue
    return catalogue.iloc[catalogue[column].duplicated().to_numpy().argsort(kind="stable")]
