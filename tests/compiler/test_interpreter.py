import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from benchmarks.long_chains import grown, tables
from explore.compiler import linking
from explore.compiler.kernel import Kernel, interpreted
from explore.fabrication.constructing import construct
from explore.fabrication.measures import Measures
from explore.fabrication.parts import Parts
from explore.mechanics.model.mechanism import Mechanism
from explore.mechanics.signals import Signals
from explore.symbolic import graph
from explore.symbolic.graph import INPUT, apply
from explore.symbolic.operations import OPERATIONS

X, Y = graph.variable("x"), graph.variable("y")
BUILD = {"pin": 3, "width": 8, "gap": 0.5}
AWKWARD = [0.0, -0.0, 1, -1, 0.3, -0.7, 2.5, 90, -180, 5e-324, 1e300, np.inf, -np.inf, np.nan]
BINARY = {"add", "sub", "mul", "div", "pow", "atan2", "min", "max", "less", "at_most", "first"}


@pytest.fixture(autouse=True)
def listings(monkeypatch):
    """Those whose machine code has been got, in a process that had none of it."""
    shared = {key: code for key, code in linking._compiled.items() if callable(key)}
    monkeypatch.setattr(linking, "_compiled", shared)
    monkeypatch.setattr(linking, "_interpreted_seconds", {})
    monkeypatch.setattr(linking, "_uncached", set())
    return lambda: [key for key in shared if isinstance(key, str)]


@pytest.fixture
def prices(monkeypatch):
    """Set the seconds that machine code is taken to cost."""

    def set_to(loading, compiling):
        monkeypatch.setattr(linking, "_LOADING", loading)
        monkeypatch.setattr(linking, "_COMPILING", compiling / linking._OWN_SHARE)
        monkeypatch.setattr(linking, "_LOADING_A_LINE", 0)
        monkeypatch.setattr(linking, "_COMPILING_A_LINE", 0)

    return set_to


@pytest.fixture
def both_ways(prices, listings):
    """The bits of the outputs, interpreted and then compiled. Every NaN counts as the same."""

    def evaluate(outputs, variables, values):
        prices(0, 0)
        with interpreted():
            kernel = Kernel(outputs, variables)
        found = [kernel(values)]
        assert not listings()
        found.append(Kernel(outputs, variables)(values))
        assert len(listings()) == 1
        return [np.where(np.isnan(out), np.nan, out).view(np.int64) for out in found]

    return evaluate


def chain(links, seed):
    return Mechanism.check(tables(*grown(np.random.default_rng(seed), links)) | {"build": BUILD})


def wave(screen=False):
    signal = apply("sin", INPUT * X) * X + Y
    return Kernel([graph.reduction("mean", signal, 0, 90, 91)], ["x", "y"], screen=screen)


def test_every_operation_has_the_same_bits_either_way(both_ways):
    def every(a, b):
        operands = dict.fromkeys(BINARY, (a, b)) | {"where": (a, b, -b)}
        found = [graph.node(op, operands.get(op, (a,))) for op in OPERATIONS]
        return [*found, graph.lookup(graph.table([3, 1, 4]), a)]

    listed = graph.lookup(graph.table(AWKWARD), INPUT)
    # 43 samples are more blocks than the interpreter takes at once, and the last is not full.
    swept = [graph.indexed("series", item, 43) for item in every(listed, Y)]
    awkward = np.array(list(product(AWKWARD, repeat=2))).T
    values = np.c_[awkward, np.random.default_rng(0).normal(0, 2, (2, 200))]
    assert np.array_equal(*both_ways([*every(X, Y), *swept], ["x", "y"], values))


@pytest.mark.parametrize("links", [4, 8])
def test_a_linkage_has_the_same_bits_either_way_even_where_it_locks(both_ways, links):
    data = chain(links, 0).plain() | {"parameters": {"x": 0}}
    data["links"]["crank"] = {
        point: [f"{at} * (1 + x)" for at in data["pose"].get(point, [0, 0])]
        for point in data["links"]["crank"]
    }
    signals = Signals(Mechanism.check(data))
    outputs = [
        signals.assembly(),
        signals.transmission_angle(),
        signals.cycle.samples(signals[f"F{links - 2}.ax"], 50),
        Measures(Parts(signals)).stacking(),
    ]
    found = both_ways(outputs, ["x"], np.array([[0, 0.02, -0.1, 1, 100]]))
    assert np.array_equal(*found)
    margins = found[0][0].view(float)
    assert margins[0] > 0 and not margins[-1] > 0


def test_a_new_topology_is_not_compiled(prices, listings):
    prices(0, 0)
    with interpreted():
        counts = [len(construct(chain(links, 1), 5).parts) for links in (6, 12)]
    assert counts == [6, 12] and not listings()


def test_a_screen_is_compiled_at_once_whatever_the_price(prices, listings):
    prices(np.inf, np.inf)
    wave(screen=True)(np.ones((2, 1)))
    assert len(listings()) == 1


def test_an_interpreted_screen_is_strict_and_stays_so_in_a_copy(prices, listings):
    prices(0, 0)
    kernel, values = interpreted()(wave)(screen=True), np.random.default_rng(0).random((2, 99))
    found = kernel(values)
    copy = pickle.loads(pickle.dumps(kernel))
    del kernel
    assert np.array_equal(copy(values), found) and not listings()
    assert np.array_equal(wave()(values), found)


def test_only_its_own_thread_is_interpreted_and_only_meanwhile():
    with interpreted(), ThreadPoolExecutor(1) as pool:
        kernels = [wave(), pool.submit(wave).result()]
    assert [kernel.interpreted for kernel in (*kernels, wave())] == [True, False, False]


@pytest.fixture
def second_a_call(monkeypatch):
    """An empty cache, and a clock by which every run of the interpreter takes one second."""
    interpreted()(wave)()(np.ones((2, 1)))  # the interpreter and the runtime, from the usual cache
    monkeypatch.setenv("EXPLORE_CACHE", str(Path("cache").absolute()))
    timed = Kernel._timed
    monkeypatch.setattr(Kernel, "_timed", lambda *given: (timed(*given)[0], 1.0))


def calls_until_compiled(listings, designs):
    for calls in range(1, 20):
        wave()(np.ones((2, designs)))
        if listings():
            return calls
    return None


def test_the_kernels_of_one_listing_repay_its_compiling_together(second_a_call, prices, listings):
    prices(2, 5)
    assert calls_until_compiled(listings, 1) == 6


def test_a_large_call_is_compiled_at_once(second_a_call, prices, listings):
    prices(2, 5)
    assert calls_until_compiled(listings, 1000) == 1


def test_cached_code_need_only_repay_its_loading(second_a_call, prices, listings):
    prices(0, 0)
    wave()(np.ones((2, 1)))
    del linking._compiled[listings()[0]]
    prices(2, 5)
    assert calls_until_compiled(listings, 1) == 3
