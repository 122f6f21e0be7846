"""The built-in problems' metrics, each worked out again from a table of the design's cycle."""

from itertools import combinations

import numpy as np
import pytest
from machines import analysed, plane
from pytest import approx

import explore
from problems import (
    ChebyshevArc,
    ChebyshevLine,
    FunctionGenerator,
    Motion,
    OscillatingCylinder,
    Path,
    Plunger,
    Press,
    ValveTrain,
)

pytestmark = pytest.mark.slow

POINTS = [[0, 0], [40, -3], [80, 0], [84, 9], [66, 22], [40, 27], [15, 22], [-4, 9]]
TOPOLOGIES = explore.Topology.names_in("any")


def designs(problem, count=2, own_limits=False, margin=0.02):
    """Random designs that assemble: each one's row, and its cycle at fine steps."""
    values = problem.drawn(
        np.random.default_rng(1), 20 if problem.definition.mechanism.cams else 3000
    )
    scored = problem.score(values).designs
    kept = (scored.assembly_margin > margin) & ((scored.violation == 0) | (not own_limits))
    rows = problem.measure(values[:, kept][:, :count]).to_dict("records")
    assert len(rows) == count
    for row in rows:
        tables = problem.mechanism(row).plain()
        yield row, analysed(tables, step=0.1 if "link" in tables["drive"] else 1e-4)


def agree(row, rel=1e-5, **expected):
    assert {name: row[name] for name in expected} == approx(expected, rel=rel, abs=1e-9)


def at(table, values, inputs):
    return np.interp(np.mod(inputs, 360), table["input"], values)


def paper_axes(row, table):
    return (plane(table, "M.") - plane(table, "C.")) * np.exp(0.5j * np.radians(row["beta"]))


def test_the_chebyshev_line():
    for row, table in designs(ChebyshevLine()):
        path = paper_axes(row, table)
        part, heights = path[900:2701], path[900:1800:10].imag
        deviation = np.abs(heights - heights.mean()).sum() / abs(part[0].real)
        stroke, reach = np.ptp(part.real), abs(plane(table, "A.") - plane(table, "C.")).max()
        agree(
            row,
            deviation=deviation,
            straightness=np.ptp(part.imag) / stroke,
            stroke=stroke,
            reach=reach,
        )


def test_the_chebyshev_arc():
    for row, table in designs(ChebyshevArc()):
        path = paper_axes(row, table)[:401]
        height = (abs(path[-1]) ** 2 - abs(path[0]) ** 2) / (2 * (path[-1] - path[0]).imag)
        radius, chord = path[0].imag - height, 2 * abs(path[-1].real)
        off = np.abs(abs(path - 1j * height) - abs(radius))
        deviation = off[:400:10].sum() / abs(radius)
        agree(
            row,
            1e-4,
            radius=radius,
            chord=chord,
            relative_error=off.max() / chord,
            deviation=deviation,
        )


def test_the_plunger():
    for row, table in designs(Plunger(), own_limits=True):
        a, b, c, d = (plane(table, f"{point}.") for point in "ABCD")
        lean, stroke = np.abs((d - b).real / abs(d - b)).max(), table.set_index("input")["D.y"]
        angle = np.abs(np.angle((a - b) / (c - b), deg=True))
        misses = [*np.radians([row["top_angle"] - 40, row["bottom_angle"] - 220])]
        misses += [
            (x - goal) / 0.65
            for x, goal in ((stroke.max(), 1.17), (stroke.min(), 0.52), (stroke[0], 1))
        ]
        agree(
            row,
            transmission_angle=np.minimum(angle, 180 - angle).min(),
            guide_pressure_angle=np.degrees(np.arcsin(lean)),
            top_stroke=stroke.max(),
            bottom_stroke=stroke.min(),
            error=np.linalg.norm(misses),
        )
        assert [row["top_angle"], row["bottom_angle"]] == approx(
            [stroke.idxmax(), stroke.idxmin()], abs=0.1
        )


def test_the_oscillating_cylinder():
    for row, table in designs(OscillatingCylinder(), own_limits=True):
        push = plane(table, "C.") - plane(table, "A.")
        pressure = np.abs(np.abs(np.angle(push / plane(table, "C."), deg=True)) - 90).max()
        short, long = abs(push[0]), abs(push[-1])
        agree(
            row,
            pressure_angle=pressure,
            retracted=short,
            extended=long,
            dead_length=2 * short - long,
        )
        assert np.ptp(table["arm.angle"]) == approx(60) and row["closed_form"] <= pressure


def test_the_press():
    for row, table in designs(Press()):
        turned, torque, y = (
            np.radians(table["input"].values),
            table["drive.torque"].values,
            table["D.y"],
        )
        energy = np.trapezoid(torque, turned)
        steps = (torque[1:] + torque[:-1]) / 2 * np.diff(turned) - energy / (len(table) - 1)
        agree(row, stroke=np.ptp(y), height=table["A.y"].max() - y.min())
        assert row["efficiency"] * row["energy"] == approx(
            1e6 * 0.01 / 3, rel=1e-4
        )  # under the parabola
        agree(
            row,
            5e-3,  # the table's own error, where the load drops at once to nothing
            energy=energy,
            flywheel=2 * np.ptp(np.cumsum(steps)) / ((2 * np.pi) ** 2 * (1 - 0.85**2)),
            peak_torque=torque.max(),
            guide_force=table["D.guide_force"].abs().max(),
            rod_force=table["D.force"].max(),
            inertia_share=table["shaking.fy"].abs().max() / 1e6,
        )


def test_the_valve_train():
    for row, table in designs(ValveTrain(), 1, margin=1e-9):
        lift = table["G.y"] - table["G.y"].min()
        miss = (lift - 6 * (1 + np.sin(np.radians(table["input"]))))[:-1]
        sliding = abs(plane(table, "M.cam.v") - plane(table, "M.follower.v")).max()
        agree(row, lift_error=(miss**2).mean() ** 0.5, max_lift=lift.max(), sliding_speed=sliding)


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_a_path_and_its_limits_on_every_side_of_every_link(topology):
    weights, z = np.arange(1.0, 9), np.array(POINTS) @ [1, 1j]
    problem = Path(
        points=POINTS, topology=topology, weights=list(weights), shortest=30, longest=150
    )
    kept = []
    for row, table in designs(problem, 4):
        path, mechanism = plane(table, "P."), problem.mechanism(row)
        misses = abs(at(table, path, [row[f"input_{k}"] for k in range(1, 9)]) - z)
        sides = [
            abs(plane(table, f"{p}.") - plane(table, f"{q}."))[0]
            for body in mechanism.bodies.values()
            for p, q in combinations(body, 2)
        ]
        agree(
            row,
            1e-4,
            sse=weights @ misses**2,
            max_error=misses.max(),
            rms_error=(weights @ misses**2 / weights.sum()) ** 0.5,
            detour=abs(np.diff(path)).sum() / abs(z - np.roll(z, 1)).sum() - 1,
            link_ratio=max(sides) / (2 * abs(z - z.mean()).max()),
            links=4 if topology in TOPOLOGIES[:3] else 6,
        )
        values = np.array([[row[name]] for name in problem.variables])
        kept.append(
            (problem.score(values).designs.violation[0] == 0, 30 <= min(sides) <= max(sides) <= 150)
        )
    assert all(feasible == within for feasible, within in kept)


def test_poses():
    poses = np.array([[0, 0, 0], [30, 25, 15], [70, 30, 35]])
    for row, table in designs(Motion(poses=poses.tolist(), radius=20)):
        inputs = [row[f"input_{k}"] for k in (1, 2, 3)]
        misses = abs(at(table, plane(table, "P."), inputs) - poses[:, :2] @ [1, 1j])
        off = np.radians(
            at(table, table["coupler.angle"], inputs) + row["body_angle"] - poses[:, 2]
        )
        sse = (misses**2 + (20 * abs(np.exp(1j * off) - 1)) ** 2).sum()
        worst = np.abs(np.angle(np.exp(1j * off), deg=True)).max()
        agree(row, 1e-4, sse=sse, max_error=misses.max(), angle_error=worst)


def test_a_function():
    problem = FunctionGenerator(
        expression="100 + x^2 / 90", domain=[30, 90], count=7, spacing="even"
    )
    for row, table in designs(problem):
        x = table["input"].values - row["phase"]
        error = (
            table["rocker.angle"].values + row["output_phase"] - 100 - x**2 / 90 + 180
        ) % 360 - 180
        points = error[::100]
        agree(
            row,
            1e-3,
            sse=points @ points,
            max_error=abs(points).max(),
            structural_error=abs(error).max(),
        )


def in_units(units):
    """Each kind that has a unit, with the same settings in metres."""
    metre = 1 / explore.METRES[units]
    points = (np.array(POINTS) * metre).tolist()
    return {
        "cylinder": lambda: OscillatingCylinder(units=units, swing=100, dead_length=0.1 * metre),
        "plunger": lambda: Plunger(units=units),
        "press": lambda: Press(units=units),
        "path": lambda: Path(units=units, points=points, timing="even"),
        "motion": lambda: Motion(
            units=units, timing="even", poses=[[x, y, 5 * k] for k, (x, y) in enumerate(points)]
        ),
        "function": lambda: FunctionGenerator(
            units=units, expression="x", domain=[30, 90], frame=metre
        ),
    }


@pytest.mark.parametrize("kind", in_units("m"))
def test_a_kind_gives_the_same_machines_in_every_unit(kind):
    def table(units):
        problem = in_units(units)[kind]()
        values = problem.drawn(np.random.default_rng(0), 400)
        feasible = problem.score(values).designs.violation == 0
        found = problem.measure(values[:, feasible])
        for name, unit in problem.units.items():
            found[name] *= explore.METRES[units] ** {units: 1, f"{units}²": 2}.get(unit, 0)
        return found.values

    in_metres = table("m")
    assert len(in_metres)
    for units in ("mm", "cm", "in", "ft"):
        np.testing.assert_allclose(table(units), in_metres, rtol=1e-5, atol=1e-9)
