"""Each built-in metric and reducer against a definition of its own, and what must not change them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from machines import EVERY_KIND, analysed, drawn, four_bar, measured, placed, plane, shaken
from pytest import approx

import explore
from problems import FromMechanism

CROSSING = drawn(
    {"O": [0, 0]},
    {"A": [1, 1]},
    ["OA"],
    sliders=[{"point": "X", "on": "link_OA"}, {"point": "X", "through": [0, 2]}],
) | {"drive": {"link": "link_OA", "from": 35, "to": 120}}
KNEE = drawn({"O": [0, 0]}, {"K": [3, 2.5], "D": [7, 0]}, ["OK", "KD"], sliders=[{"point": "D"}])
KNEE["drive"] = {"cylinder": ["O", "D"], "from": 5, "to": 8}
BRACED = drawn(
    {"O": [0, 0], "C": [4, 0]},
    {"A": [1, 0], "B": [3.5, 3], "E": [2, 2], "F": [0, 0.4]},
    ["OA", "AB", "CB", "AE", "BE", "EF", "AF"],
)
BRACED["links"]["link_AB"] += ["H"]
BRACED["pose"]["H"] = [4, 3.5]
BRACED["links"]["link_AF"] = ["H", "F"]


def between(u, v):
    """The acute angle between two lines."""
    return np.degrees(np.arcsin(np.abs((u * v.conj()).imag) / np.abs(u * v)))


def of_triad(at):
    """By statics: a couple on each link in turn, and the greatest force that it puts on a pin."""
    bars = [(at[inner] - at[outer], at[inner]) for outer, inner in ("AB", "GC", "HD")]

    def wrench(force, place):
        return np.array([force.real, force.imag, (place.conj() * force).imag]).T

    units = [bar / abs(bar) for bar, _ in bars]
    matrix = np.stack([wrench(u, pin) for u, (_, pin) in zip(units, bars, strict=True)], axis=2)
    side = np.max([abs(at[p] - at[q]) for p, q in ("BC", "CD", "BD")], axis=0)
    loads = [(np.outer(side, [0, 0, 1]), 0)]
    loads += [(wrench(1j * units[k], bars[k][1]), np.arange(3) == k) for k in range(3)]
    forces = [
        np.hypot(np.linalg.solve(matrix, load[..., None])[..., 0], across) for load, across in loads
    ]
    return np.degrees(np.arcsin(1 / np.max(forces, axis=(0, 2))))


def of_cam(at):
    arm = 5 * (at["R"] - at["F"]) / abs(at["R"] - at["F"])  # to the roller's centre
    return between(at["F"] + arm - at["M"], arm)


def of_shaper(at):
    slot = np.degrees(np.arccos(0.2 / abs(at["A"])))
    return np.minimum(slot, between(at["R"] - at["B"], np.array(1j)))


def dyads(*triples):
    return lambda at: np.min([between(at[a] - at[b], at[c] - at[b]) for a, b, c in triples], axis=0)


# Each machine with its transmission angle, from the places of its points.
MACHINES = {
    "watt": (EVERY_KIND["watt"], dyads("ABC", "DEG")),
    "shaper": (EVERY_KIND["shaper"], of_shaper),
    "yoke": (EVERY_KIND["yoke"], lambda at: np.full(at["A"].size, 70.0)),
    "crossing": (CROSSING, lambda at: between(at["A"], np.array(1))),
    "lifter": (EVERY_KIND["lifter"], dyads("ACD")),
    "knee": (KNEE, dyads("OKD")),
    "braced": (BRACED, dyads("ABC")),
    "triad": (EVERY_KIND["triad"], of_triad),
    "cam": (EVERY_KIND["cam"], of_cam),
}


def shaken_machine(kind, seed):
    return shaken(MACHINES[kind][0], seed, 0 if kind == "yoke" else 0.05)


def reduced(tables):
    """Metrics of the last point that moves, which do not depend on where the machine stands."""
    point, pivot = list(tables["pose"])[-1], next(iter(tables["ground"]))
    reach = f"hypot({point}.x - {pivot}.x, {point}.y - {pivot}.y) / scale"
    return (
        point,
        pivot,
        {name: f"{name}({reach})" for name in ("min", "max", "span", "mean", "rms")},
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", MACHINES)
@given(seed=st.integers(0, 999))
def test_the_metrics_mean_what_the_manual_says(kind, seed):
    tables = placed(shaken_machine(kind, seed))
    point, pivot, metrics = reduced(tables)
    row = measured(tables, **{f"{name}_reach": text for name, text in metrics.items()})
    table = analysed(tables, step=0.1 if "link" in tables["drive"] else 0.001)
    at = {name[:-2]: plane(table, name[:-1]) for name in table if name.endswith(".x")}
    angles, swept = MACHINES[kind][1](at), np.concatenate(list(at.values()))
    assert row["feasible"] and np.abs(table["transmission_angle"] - angles).max(skipna=False) < 1e-5
    assert row["transmission_angle"] == approx(angles.min(), abs=1e-3)
    assert row["size"] == approx(np.hypot(np.ptp(swept.real), np.ptp(swept.imag)), rel=1e-6)
    if kind not in ("triad", "cam", "braced"):
        assert row["assembly"] == approx(np.sin(np.radians(angles.min())) ** 2, rel=1e-5)
    reach, share = abs(at[point] - at[pivot]), np.linspace(0, 1, len(table))
    means = np.trapezoid(reach, share), np.trapezoid(reach**2, share) ** 0.5
    found = [row[f"{name}_reach"] for name in metrics]
    assert found == approx([reach.min(), reach.max(), np.ptp(reach), *means], rel=1e-5, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*MACHINES, "trammel"])
@given(
    seed=st.integers(0, 999),
    units=st.sampled_from(list(explore.METRES)),
    turn=st.floats(-180, 180),
    shift=st.complex_numbers(max_magnitude=100),
)
def test_no_metric_changes_with_the_unit_the_place_the_order_or_the_step(
    kind, seed, units, turn, shift
):
    tables = (
        shaken(EVERY_KIND[kind], seed, 0.05) if kind == "trammel" else shaken_machine(kind, seed)
    )
    scale = 1 / explore.METRES[units]
    other = placed(tables, scale, turn, scale * shift, units)
    other["links"] = dict(reversed(other["links"].items()))
    other["sliders"].reverse()
    other["drive"]["step"] = 7 if "link" in other["drive"] else 0.3 * scale
    metrics = {f"{name}_reach": text for name, text in reduced(tables)[2].items()}
    names = ["transmission_angle", "assembly", *metrics]
    first, second = measured(placed(tables), **metrics), measured(other, **metrics)
    assert second["feasible"] and second[names].tolist() == approx(first[names].tolist(), rel=1e-8)


def crank(**drive):
    """A crank of radius 2, and a block on a level guide."""
    tables = drawn(
        {"O": [0, 0]}, {"A": [2, 0], "B": [8, 0]}, ["OA", "AB"], sliders=[{"point": "B"}]
    )
    return tables | {"parameters": {"level": 1.0}, "drive": {"link": "link_OA", **drive}}


@pytest.mark.parametrize("step", [1, 0.7, 45])
@pytest.mark.parametrize("level", [0.37, 1.99999])  # the second is passed for a third of a degree
def test_a_comparison_switches_between_the_samples(step, level):
    start = np.degrees(np.arcsin(level / 2))
    row = measured(
        crank(step=step, **{"from": 0.5, "to": 360.5}) | {"parameters": {"level": level}},
        share="mean(A.y > level)",
        root="rms(sign(A.y - level) + 1)",
        part="mean(where(A.y > level and A.x > 0, 3, 0), 0, 180)",
        summed="at(integral(A.y >= level), 200)",
        stairs="mean(floor(input / 97.3))",
        saw="mean(input % 97.3)",
    )
    width, rest = 180 - 2 * start, 360.5 - 3 * 97.3
    expected = [width / 360, 2 * (width / 360) ** 0.5, width / 120, width]
    expected += [(3 * 97.3 + 3 * rest) / 360, (3 * 97.3**2 + rest**2 - 0.5**2) / 720]
    assert row[["share", "root", "part", "summed", "stairs", "saw"]].tolist() == approx(
        expected, rel=1e-8
    )


def test_a_sum_is_that_of_the_rows_of_the_table():
    tables = crank(step=30, **{"from": 10, "to": "100 * level + 10"})
    for level in (1, 0.6, 2.33):
        problem = FromMechanism(
            file=tables, variables={"level": level}, metrics={"all": "sum(A.y)"}
        )
        rows = analysed(tables | {"parameters": {"level": level}})
        assert problem.table([])["all"][0] == approx(rows["A.y"].sum())
    row = measured(crank(step=30), part="sum(input, 10, 110)", back="sum(input, 110, 10)")
    assert row[["part", "back"]].tolist() == approx(
        [10 + 40 + 70 + 100 + 110, 110 + 80 + 50 + 20 + 10]
    )


def test_a_signal_that_happens_to_be_constant_is_still_reduced_over_a_range():
    row = measured(crank(), level_top="max(B.y, 0, 180)", plain="B.y", three="max(O.x, 0, 180)")
    assert row[["level_top", "plain", "three"]].tolist() == [0, 0, 180]


def test_angles_and_integrals_go_on_into_other_turns():
    drag_link = four_bar(3, 3.2, 3.4, 1, pose=(2, 3))
    drag_link["drive"] |= {"from": 152.3, "to": 512.3}  # a whole turn, but for rounding
    row = measured(
        drag_link,
        later="span(rocker.angle, 700, 1060)",
        earlier="at(rocker.angle, 200) - at(rocker.angle, -520)",
        summed="at(integral(2 + sin(input)), 152.3 + 720)",
    )
    assert row[["later", "earlier", "summed"]].tolist() == approx([360, 720, 1440])


def test_an_input_that_the_drive_never_has_gives_no_value():
    tables = crank(**{"from": 0, "to": "90 * level"})
    row = measured(tables, inside="at(A.y, 30)", beyond="at(A.y, 120)", across="max(A.y, 30, 120)")
    assert row["inside"] == approx(1) and row[["beyond", "across"]].isna().all()


def test_the_forces_at_a_loaded_pin_do_not_change_with_the_order_of_the_links():
    tables = four_bar() | {"loads": [{"at": "B", "force": [3, -10]}]}
    tables["bearings"] = {"B": {"radius": 0.1, "friction": 0.2}}
    first = analysed(tables)
    second = analysed(tables | {"links": dict(reversed(tables["links"].items()))})
    for name in ("B.force", "rocker.B.along", "drive.torque"):
        assert second[name].values == approx(first[name].values, abs=1e-9)


@pytest.mark.parametrize(
    ("point", "lengths"),
    [
        (["a", "-b"], ["a", "b"]),
        (["a * cos(b)", "a * sin(b)"], ["a"]),
        (["a / 2 + 3", "sqrt(b^2 - c^2)"], ["a", "b", "c"]),
        (["a", "a * b"], ["a"]),
        (["2 * b * a", "hypot(a, c)"], ["a", "c"]),
        (["40 * cos(a + b)", "c * c / a"], []),
        (["a * b", 0], []),
    ],
)
def test_the_parameters_that_place_a_point_are_lengths(point, lengths):
    tables = four_bar() | {"parameters": {"a": 1, "b": 3, "c": 2, "speed": 5}}
    tables["links"]["coupler"]["P"], tables["drive"]["rpm"] = point, "speed"
    assert explore.lengths_in(explore.Mechanism.check(tables)) == lengths
