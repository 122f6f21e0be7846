"""Whole commands, from the start of Python to its end, beside the last release in the same run."""

import csv
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.measuring import STUDIES, Figure, fastest

RELEASED = "faca795"
ROOT = STUDIES.parent
FOOT, MECHANISM = STUDIES / "foot.csv", STUDIES / "mechanisms" / "four-bar.toml"
# Of some ten seconds on one core, where starting workers is nearest to not paying.
MIDDLING = (STUDIES / "plunger.toml", "--set", "search.evaluations=300000")
NOISE = 1.05  # the least times of one and the same command differ by about this much
SAME_ERROR = 1.0001  # two searches that end in one optimum agree to this


@dataclass(frozen=True)
class Release:
    """Runs the code in `source`. Its results, its machine code and its bytecode go to `home`."""

    source: Path
    home: Path

    def __call__(self, *arguments):
        # The commands choose their own threads, as they do for a user.
        given = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
        given.pop("PYTHONDONTWRITEBYTECODE", None)
        own = {
            "PYTHONPATH": str(self.source),
            "PYTHONPYCACHEPREFIX": str(self.home.parent / "bytecode"),
            "EXPLORE_CACHE": str(self.home / "cache"),
            "NUMBA_CACHE_DIR": str(self.home / "cache" / "numba"),  # the release keeps some there
        }
        self.home.mkdir(exist_ok=True)
        command = [sys.executable, "-m", "explore", *map(str, arguments)]
        subprocess.run(command, cwd=self.home, env=given | own, check=True, capture_output=True)

    def run(self, *arguments):
        shutil.rmtree(self.home / "result", ignore_errors=True)
        self("run", *arguments, "--out", "result")

    def error(self):
        with (self.home / "result" / "catalogue.csv").open(encoding="utf-8-sig") as file:
            return float(next(csv.DictReader(file))["sse"])

    def first_run(self):
        """The seconds of a run that finds no machine code."""
        shutil.rmtree(self.home / "cache")
        started = time.perf_counter()
        self.run(FOOT)
        return time.perf_counter() - started


def released_source(folder):
    """None without git, or in a clone that lacks the commit."""
    command = ["git", "archive", RELEASED]
    found = shutil.which("git") and subprocess.run(command, cwd=ROOT, capture_output=True)
    if not found or found.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def beside(name, old, new, least=None):
    return Figure(name, old / new, least=least, detail=f"{new:.2f} s; {RELEASED} {old:.2f} s")


def against_one_worker(name, default, one):
    detail = f"{default:.2f} s; with --jobs 1, {one:.2f} s"
    return Figure(
        f"Default workers, {name}", default / one, "x the time", most=NOISE, detail=detail
    )


def measure():
    with tempfile.TemporaryDirectory() as folder:
        if not (source := released_source(Path(folder, "source"))):
            print(f"commands: skipped, as it needs git and commit {RELEASED}", file=sys.stderr)
            return
        both = old, new = Release(source, Path(folder, "old")), Release(ROOT, Path(folder, "new"))
        before, one, now = fastest(
            partial(old.run, FOOT), partial(new.run, FOOT, "--jobs=1"), partial(new.run, FOOT)
        )
        yield beside("`explore run studies/foot.csv`, warm", before, now, least=3)
        detail = f"{new.error():.6g} mm²; {RELEASED} {old.error():.6g} mm²"
        yield Figure("its best sse", new.error() / old.error(), most=SAME_ERROR, detail=detail)
        yield against_one_worker("that command", now, one)
        times = fastest(*(partial(release, "show", "result") for release in both))
        yield beside("`explore show` of its result", *times, least=1.5)
        times = fastest(*(partial(release, "analyze", MECHANISM) for release in both))
        yield beside("`explore analyze` of a four-bar", *times, least=1.5)
        times = fastest(
            partial(new.run, *MIDDLING), partial(new.run, *MIDDLING, "--jobs=1"), rounds=2
        )
        yield against_one_worker("a longer search", *times)
        yield beside("The first run ever of foot.csv", old.first_run(), new.first_run())
