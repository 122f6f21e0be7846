"""The report of a 1,000-design catalogue: its size, and its share of the run that writes it."""

import subprocess
import sys
import tempfile
from pathlib import Path

import explore
from benchmarks.measuring import STUDIES, Figure, fastest
from explore.report.plots.result_figures import write_figures
from explore.report.write import write_report
from explore.study.study_file import read_study

# The paper's whole grid, so that the page has a map too.
STUDY = STUDIES / "chebyshev-line.toml"
CHANGES = {"catalogue.keep": 1000, "catalogue.best_per": "", "catalogue.distinct": 0}


def measure():
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home, "result")
        command = [sys.executable, "-m", "explore", "run", STUDY, "--out", folder, "--overwrite"]
        command += ["--jobs=1", *(f"--set={key}={value!r}" for key, value in CHANGES.items())]
        (run,) = fastest(lambda: subprocess.run(command, check=True, capture_output=True), rounds=2)
        result, search = explore.load(folder), read_study(STUDY, CHANGES).search
        table = result.catalogue
        page, figures = fastest(
            lambda: write_report(folder, search, table, result.info),
            lambda: write_figures(folder, search.problem, table, result.info),
            rounds=3,
        )
        size = (folder / "report.html").stat().st_size
    yield Figure(f"report.html of {len(table):,} designs", size / 1e6, "MB", most=10)
    detail = f"{page:.2f} s of {run:.1f} s for `explore run` on the Chebyshev grid, one worker"
    yield Figure("its share of the run", 100 * page / run, "%", most=15, detail=detail)
    yield Figure("designs.png and curves.png", figures, "s")
