"""A comparison as text for the terminal."""

from __future__ import annotations

from collections.abc import Sequence

from explore.cli.tables import table
from explore.comparison.result import Comparison
from explore.errors import InputError, notify
from explore.report.comparison.tables import caption, cells, findings
from explore.study.storage.status import replacement_notes


def parse_targets(texts: Sequence[str]) -> float | dict[str, float] | None:
    """The values of --target: one number, or one for each study."""
    targets = {}
    for text in texts:
        study, _, value = text.rpartition("=")
        if study.strip() and study.strip() in targets:
            notify(f"--target is given twice for {study.strip()}. The last is used.")
        try:
            targets[study.strip()] = float(value)
        except ValueError:
            message = f"expected a number or STUDY=NUMBER, such as 0.05, not '{text}'."
            raise InputError(message, "--target") from None
    if "" in targets and len(texts) > 1:
        raise InputError("name the study of each, as STUDY=NUMBER.", "--target")
    return targets.get("", targets or None)


def listing(comparison: Comparison) -> str:
    """Each study's table and findings."""
    info, summary, tests = comparison.info, comparison.summary, comparison.tests
    lines = []
    for name, study in info["studies"].items():
        rows = summary[summary["study"] == name]
        lines += [study["title"], caption(study, info["seeds"]), ""]
        lines += [table(cells(study, rows), "method"), ""]
        lines += [*findings(study, rows, tests[tests["study"] == name]), ""]
    notes = [*info["notes"], *replacement_notes(comparison.folder)]
    if "p_values" not in info:
        notes.append(
            "An earlier release approximated these p, which are too small with ties or few seeds. "
            "Run the comparison again."
        )
    return "\n".join([*lines, *notes, f"The tables and figures are in {comparison.folder}"])
