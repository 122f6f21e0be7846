"""What a command loads, and what its process leaves behind."""

import subprocess
import sys
from pathlib import Path

import pytest
from places import STUDIES

from results import saved

# Each takes from 20 to 300 ms to import.
HEAVY = {"chardet", "cma", "dask", "ezdxf", "joblib", "moocore", "openpyxl", "svgelements"}
HEAVY |= {"build123d", "manifold3d", "pymoo.algorithms", "rich.progress", "trimesh"}
HEAVY |= {
    f"scipy.{part}" for part in ("linalg", "optimize", "sparse", "spatial", "special", "stats")
}
UNCLOSED = """
from pymoo.core.problem import Problem

log = open("log.txt", "w")

class Mine(Problem):
    def __init__(self):
        super().__init__(n_var=1, n_obj=1, xl=0, xu=1)

    def _evaluate(self, x, out, *args, **kwargs):
        log.write("seen")
        out["F"] = x
"""


def loaded(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "explore", *map(str, arguments)]
    found = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip() for line in found.stderr.splitlines()}


def test_show_loads_neither_the_compiler_nor_the_problem():
    modules = loaded("show", saved("six-bar"), "--where", "size > 1")
    assert "pandas" in modules
    assert not modules & {*HEAVY, "matplotlib", "numba", "pymoo", "scipy", "explore.mechanics"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ("analyze", STUDIES / "mechanisms/four-bar.toml"),
        ("run", STUDIES / "foot.csv", "--jobs", 1),  # on a busy machine it would count the cores
    ],
    ids=["analyze", "run"],
)
def test_a_command_whose_code_is_cached_loads_no_library_that_it_does_not_use(arguments):
    """Compiling loads SciPy. A formula that is just worth compiling may wait for a later run."""
    runs = (loaded(*arguments) for _ in range(6))
    assert any("numba" in modules and not modules & HEAVY for modules in runs)


@pytest.mark.slow
def test_a_file_that_a_users_code_leaves_open_is_flushed(write):
    write("mine.py", UNCLOSED)
    search = '[search]\nmethod = "random"\nevaluations = 5'
    loaded("run", write("s.toml", f'[problem]\nkind = "mine.py:Mine"\n{search}'))
    assert "seen" in Path("log.txt").read_text()


def test_scipys_blas_keeps_to_one_thread_though_a_job_is_the_first_to_import_it(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    script = """
import numpy, threadpoolctl
from explore.search.execution.blas import one_blas_thread
with one_blas_thread():
    import scipy.linalg
    assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} <= {1}
"""
    subprocess.run([sys.executable, "-c", script], check=True)
