"""Several topologies for one path: the search favours those that are winning."""

from collections import Counter

import numpy as np
import pytest
from places import STUDIES

from benchmarks.curves import trace
from explore.search.methods import growing

pytestmark = pytest.mark.slow

POINTS = (np.loadtxt(STUDIES / "shapes" / "heart.csv", delimiter=",", skiprows=1) @ [1, 1j])[::8]


def test_the_winners_get_the_finals_and_every_topology_a_front(run, monkeypatch):
    waves, usual = [], growing._wave

    def noted(driver, jobs):
        waves.append(Counter(job.topology for job in jobs))
        return usual(driver, jobs)

    monkeypatch.setattr(growing, "_wave", noted)
    names = ["four-bar", "watt-2", "stephenson-3"]
    problem = {
        "kind": "path",
        "points": np.c_[POINTS.real, POINTS.imag].tolist(),
        "topology": names,
    }
    table = run(problem=problem, constraints={"transmission_angle": {"min": 20}}).catalogue
    # A Watt six-bar of the second kind draws a four-bar's curves, with a rocker for its crank.
    assert set(waves[0]) == {0, 1, 2} and set(waves[1]) == {2}
    best = table.groupby("topology")["sse"].min()
    assert best["stephenson-3"] < best["four-bar"] / 10
    assert (table.groupby("topology")["transmission_angle"].max() > 55).all()
    for design in table.to_dict("records"):
        inputs = np.array([design[f"input_{k + 1}"] for k in range(POINTS.size)])
        misses = trace(design["topology"], design, inputs)[0] - POINTS
        assert np.sum(np.abs(misses) ** 2) == pytest.approx(design["sse"])
        assert trace(design["topology"], design, np.arange(720) / 2)[1] >= 20
