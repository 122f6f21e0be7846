"""A grown result, as the first release that could grow one saved it."""

import shutil
import tomllib

import pandas as pd
import pytest
from places import SAVED

import explore
from explore.study.result import report_of


def test_a_grown_result_is_listed_browsed_rebuilt_and_measured_as_it_was(command):
    result = explore.load(shutil.copytree(SAVED.with_name("format-2") / "grown", "grown"))
    assert result.info["format"] == 2 and list(result.pareto["links"]) == [8, 6, 4]
    assert result.info["title"] in command("show", "grown")
    assert result.info["title"] in report_of(result.folder).read_text("utf-8")
    for rank in result.catalogue["rank"]:
        stored = result.folder / "mechanisms" / f"rank-{rank}.toml"
        tables = tomllib.loads(stored.read_text("utf-8"))
        assert result.mechanism(rank).parameters == pytest.approx(tables["parameters"])
        assert len(explore.analyze(stored)) == 361
    again = result.problem.measure(result.problem.values(result.catalogue))
    metrics = list(result.problem.metrics)
    pd.testing.assert_frame_equal(again[metrics], result.catalogue[metrics], check_dtype=False)
