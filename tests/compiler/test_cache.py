import os
import subprocess
import sys
from pathlib import Path

import pytest

from explore.compiler import cache

SIGNATURE = "float64(float64)"


def halve(x):
    return x / 2


def treble(x):
    return x * 3


@pytest.fixture(autouse=True)
def entries(monkeypatch):
    monkeypatch.setenv("EXPLORE_CACHE", str(Path("cache").absolute()))
    return lambda: sorted(Path("cache").rglob("*.bin"))


def compiled(function, **options):
    """The function's value at 12, and whether its code came from the cache."""
    found = cache.cached_cfunc(function, SIGNATURE, **options)
    return found.ctypes(12), bool(found.cache_hits)


def test_code_is_compiled_once(entries):
    assert [compiled(f) for f in (halve, treble, halve)] == [(6, False), (36, False), (6, True)]
    assert len(entries()) == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[: len(own) // 2],
        lambda own, other: own[:900] + bytes([own[900] ^ 1]) + own[901:],
        lambda own, other: other,
    ],
    ids=["emptied", "cut short", "one bit", "another's"],
)
def test_a_damaged_entry_is_compiled_again_and_mended(entries, damage):
    compiled(halve)
    (own,) = entries()
    compiled(treble)
    (other,) = set(entries()) - {own}
    own.write_bytes(damage(own.read_bytes(), other.read_bytes()))
    assert [compiled(halve), compiled(halve)] == [(6, False), (6, True)]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("explore.compiler.cache._SOURCES", "other sources"),
        ("numba.__version__", "0.1"),
        ("llvmlite.__version__", "0.1"),
        ("numba.core.codegen.JITCPUCodegen.magic_tuple", lambda _: ("another processor",)),
    ],
)
def test_code_is_not_taken_from_another_build(monkeypatch, name, value):
    compiled(halve)
    monkeypatch.setattr(name, value)
    assert compiled(halve) == (6, False)


def test_other_options_are_other_code():
    assert [compiled(halve), compiled(halve, error_model="numpy")] == [(6, False)] * 2


def test_the_cache_keeps_to_its_size_and_drops_what_was_used_longest_ago(
    monkeypatch, entries, write
):
    compiled(halve)
    (used,) = entries()
    stale = [write(used.with_name(f"{k:064x}.bin"), "x" * 100_000) for k in range(3)]
    mine = write(used.with_name("notes.txt"), "x" * 500_000)
    for age, path in enumerate([*stale, used, mine], 1):
        os.utime(path, (1e9 - age, 1e9 - age))
    monkeypatch.setattr(cache, "MOST_BYTES", 190_000)
    assert compiled(halve) == (6, True)
    compiled(treble)
    assert sum(path.stat().st_size for path in entries()) <= 190_000
    assert [path.exists() for path in (*stale, used, mine)] == [True, False, False, True, True]


def test_a_cache_that_cannot_be_written_costs_only_time(monkeypatch, write):
    monkeypatch.setenv("EXPLORE_CACHE", str(write("a-file", "")))
    assert [compiled(halve), compiled(halve)] == [(6, False)] * 2


@pytest.mark.skipif(os.name != "posix", reason="it hides the user's entry in /etc/passwd")
def test_a_user_with_no_home_compiles_in_memory(monkeypatch):
    for name in ("EXPLORE_CACHE", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert compiled(halve) == (6, False) and not list(Path().iterdir())


@pytest.mark.slow
def test_cached_code_that_allocates_or_hashes_runs_in_a_process_that_compiles_nothing(write):
    script = """
import numpy as np
from explore.compiler import cache

@cache.cached_jit()
def ones(count):
    return np.ones(count)

@cache.cached_jit()
def hashed(text):
    return hash(text + "b")

assert ones(3).tolist() == [1, 1, 1] and hashed("a") == hash("ab")
print(sum(ones.stats.cache_hits.values()), sum(hashed.stats.cache_hits.values()))
"""
    command = [sys.executable, write("twice.py", script)]
    said = [subprocess.run(command, capture_output=True, check=True).stdout for _ in range(2)]
    assert [text.split() for text in said] == [[b"0", b"0"], [b"1", b"1"]]
