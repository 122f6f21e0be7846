"""The mechanism files of a grown result, one for each design."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from explore.errors import in_words
from explore.fabrication.constructing import with_layers
from explore.fabrication.construction import Construction
from explore.formats.files import write_file
from explore.formats.mechanism_file import mechanism_text
from explore.problem.union import AnyMechanismProblem
from explore.study.layout import MECHANISMS
from explore.study.storage.checkpoints import digest
from explore.study.storage.ownership import refuse_links
from explore.study.storage.record import write_record


def write_mechanisms(
    folder: Path,
    problem: AnyMechanismProblem,
    catalogue: pd.DataFrame,
    record: dict[str, Any],
    known: Mapping[int, Construction],
) -> None:
    """Write the files, and list them in `record`. `known` has the constructions at hand, by rank.

    The run has removed its own earlier files, so any that has one of these names is the user's.
    """
    files, taken = {}, []
    for row in catalogue.to_dict("records"):
        name = f"{MECHANISMS}/rank-{row['rank']}.toml"
        if os.path.lexists(folder / name):
            taken.append(name)
            continue
        with problem.kernels():
            mechanism = problem.mechanism({str(key): value for key, value in row.items()})
            files[name] = mechanism_text(with_layers(mechanism, known.get(row["rank"]))).encode()
    if taken:
        record["notes"].append(
            f"This run did not write {in_words(taken)}, and left what was there. "
            "`explore export` gives any design's mechanism."
        )
    refuse_links(folder, files)
    # The record comes first, so that a run which is killed here still knows its files.
    record["mechanisms"] = {name: digest(content) for name, content in files.items()}
    write_record(folder, record)
    for name, content in files.items():
        write_file(folder / name, content)
