"""Whatever is typed ends in a result or an InputError. FUZZ_EXAMPLES=20000 makes it a long run."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from reading import read

from explore import InputError, evaluate
from explore.cli.comparisons import parse_targets
from explore.comparison.plan import plan_studies
from explore.formats.units import find_unit
from explore.study.result import Result
from explore.study.study_file import parse_change, read_study
from problems.oscillating_cylinder import CylinderSettings
from problems.press import PressSettings
from problems.synthesis.function import FunctionSettings
from problems.synthesis.path import PathSettings

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 40))
fuzz = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
pytestmark = pytest.mark.timeout(240 + EXAMPLES)

ODD = ["", " ", "\n", "\0", *"\\\"'#é²٣１\ud800", "9" * 400]
NUMBERS = ["0", "1", "2", "-3", "0.5", "1e308", "1e999", "1e-320", "nan", "inf", "1,5", "100,000"]
UNITS = [
    "mm",
    "in",
    '"',
    "°",
    "rad",
    "kN",
    "N m",
    "ft-lb",
    "px",
    "cubits",
    "s",
    "(",
    ")",
    "[",
    "（",
]


def one_of(words):
    return st.sampled_from(words.split() if isinstance(words, str) else words)


def soup(*parts, most=8):
    """Some of these words and a few odd ones, run together."""
    return st.lists(st.one_of(*map(one_of, (*parts, ODD))), max_size=most).map("".join)


def nested(parts):
    calls = one_of("min max sin atan2 where sqrt hypot mean at slope nothing")
    signs = one_of(["+", "-", "*", "/", "^", "%", "<", "==", " and ", " or not ", ",", ".", " if "])
    return st.one_of(
        st.builds("({}{}{})".format, parts, signs, parts),
        st.builds("{}({})".format, calls, st.lists(parts, max_size=4).map(",".join)),
    )


NAMES = "x pi input lambda True a.b B.x crank name 'a' 1j ..."
EXPRESSIONS = st.one_of(
    st.recursive(st.one_of(one_of(NUMBERS), one_of(NAMES)), nested, max_leaves=6),
    soup(NUMBERS, NAMES, "+ - * ^ ( ) [ ] { } , . : = == != < f ~ @ min( not"),
)
VALUES = st.one_of(
    one_of(
        [*NUMBERS, *ODD, "true", "2024-01-01", "[]", "{}", "[1,2]", "[[0,1]]", "'de'", "a:b", ".:b"]
    ),
    soup(NUMBERS, "[ ] { } , = min max file step choices de . : ~ / a.py"),
)


@fuzz
@given(EXPRESSIONS)
@example("9" * 5000)  # more digits than Python converts
def test_an_expression(text):
    with suppress(InputError):
        assert evaluate(text, {"x": [0.0, 2.0]}).shape == (2,)


@fuzz
@given(EXPRESSIONS)
def test_where(text):
    result = Result.__new__(Result)
    vars(result)["catalogue"] = pd.DataFrame({"x": [0, np.nan], "name": ["a", "b"]})
    with suppress(InputError):
        assert len(result.select(text)) <= 2


@fuzz
@given(soup(UNITS, "k m N lb ft oz · . -", most=4))
def test_a_unit(text):
    unit = find_unit(text)
    assert unit is None or unit.size > 0


CELLS = st.one_of(
    *[st.integers(0, 9).map(str)] * 3,
    soup(NUMBERS, UNITS, most=2),
    soup("x y z weight timing name retracted stroke force unit Max Total #N/A", UNITS, most=3),
)


@st.composite
def tables(draw):
    """A sound table, with some rows put in and some cells changed."""
    width = draw(st.integers(2, 4))
    rows = [[str(k * (j + 1) + j) for j in range(width)] for k in range(1, draw(st.integers(1, 6)))]
    if draw(st.booleans()):
        header = one_of(["x y weight z", "x(in) y timing unit", "retracted stroke name extended"])
        rows.insert(0, draw(header).split()[:width])
    for row in draw(st.lists(st.lists(CELLS, min_size=1, max_size=5), max_size=3)):
        rows.insert(draw(one_of([0, 0, 1, 9])), row)
    for row in draw(st.lists(st.sampled_from(rows), max_size=2)) if rows else ():
        row[draw(st.integers(0, len(row) - 1))] = draw(CELLS)
    text = "\n".join(map(draw(one_of([*",;\t| "])).join, rows))
    return text.encode(draw(one_of("utf-8 utf-8 utf-16 cp1252 gbk")), "replace")


FIELDS = [
    (PathSettings, "points"),
    (CylinderSettings, "cylinders"),
    (FunctionSettings, "points"),
    (PressSettings, "load"),
]
KEYS = [
    {},
    {},
    {"decimal": ","},
    {"columns": [2, 1]},
    {"columns": ["x", "y", 3]},
    {"encoding": "gbk"},
]


@fuzz
@given(st.one_of(tables(), tables(), st.binary()), st.sampled_from(FIELDS), st.sampled_from(KEYS))
def test_a_table(content, field, keys):
    Path("c.csv").write_bytes(content)
    with suppress(InputError):
        assert read(*field, {"file": "c.csv", **keys})[1].startswith("Read c.csv: ")


SETTINGS = one_of(
    "title format problem problem.kind problem.kind.a problem.units problem.swing problem.cylinders "
    "problem.cylinders.file problem.cylinders.columns variables variables.arm variables.arm.min "
    "variables.arm.step variables.arm.choices metrics.m objectives objectives.arm constraints.arm "
    "constraints.arm.max tolerances.arm tolerances.lengths search search.method search.seed "
    "search.evaluations search.seconds search.runs search.population search.options search.options.a "
    "catalogue.keep catalogue.best_per seed . a..b"
)
STUDY = {"problem": {"kind": "oscillating-cylinder"}}


@settings(fuzz, max_examples=EXAMPLES // 2)
@given(st.lists(st.tuples(SETTINGS, st.one_of(VALUES, EXPRESSIONS)), min_size=1, max_size=2))
@example([("problem.cylinders", "a" * 400)])
@example([("search.seed", "9" * 5000)])
def test_set(changes):
    with suppress(InputError):
        assert read_study(STUDY, dict(parse_change(f"{k}={v}") for k, v in changes)).title


METHODS = "de cmaes slsqp grid random nsga2 auto scipy-de a.py:B a:b big="
OPTIONS = st.builds(
    "{}={}".format, one_of("population runs method seed CR sigma variant a.b"), VALUES
)


@settings(fuzz, max_examples=EXAMPLES // 4)
@given(st.one_of(soup(METHODS, "( ) , ="), st.builds("{}({})".format, one_of(METHODS), OPTIONS)))
@example("a" * 400 + ".py:B")
def test_methods(text):
    with suppress(InputError):
        assert plan_studies([STUDY], text, 100, None, {})["study"].methods


@fuzz
@given(st.lists(soup(NUMBERS, "study =", most=3), max_size=3))
def test_target(texts):
    with suppress(InputError):
        assert (parse_targets(texts) is None) == (not texts)
