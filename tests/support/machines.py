"""Small mechanisms for tests, and helpers that read an analysis."""

import warnings

import numpy as np

import explore
from problems import FromMechanism


def analysed(tables, **drive):
    """The table of a mechanism given as tables, with no warning raised."""
    mechanism = explore.Mechanism.check(tables | {"drive": tables["drive"] | drive})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return explore.analyze(mechanism)


def plane(table, prefix):
    """Two columns as complex numbers: "P." for a position, "P.v" for a velocity."""
    return table[f"{prefix}x"].values + 1j * table[f"{prefix}y"].values


def four_bar(crank=1.0, coupler=3.0, rocker=2.5, frame=3.2, pose=(3, 2)):
    return {
        "ground": {"O": [0, 0], "C": [frame, 0]},
        "links": {
            "crank": {"O": [0, 0], "A": [crank, 0]},
            "coupler": {"A": [0, 0], "B": [coupler, 0], "P": [1, 1]},
            "rocker": {"C": [0, 0], "B": [rocker, 0]},
        },
        "pose": {"B": pose},
        "drive": {"link": "crank"},
    }


def drawn(ground, pose, links, **more):
    """A mechanism from joint coordinates alone. Links are strings of one-letter points; the first drives."""
    return {
        "ground": ground,
        "pose": pose,
        "links": {f"link_{points}": list(points) for points in links},
        "drive": {"link": f"link_{links[0]}"},
        **more,
    }


def shaken(tables, seed, reach=0.15):
    """The same topology with its pose moved at random, through parameters so that it compiles once."""
    generator, parameters, moved = np.random.default_rng(seed), {}, {}
    for name, point in tables["pose"].items():
        parameters |= {
            f"{name}{k}": x + generator.uniform(-reach, reach) for k, x in enumerate(point)
        }
        moved[name] = [f"{name}0", f"{name}1"]
    return tables | {"parameters": parameters, "pose": moved}


TRIAD = drawn(
    {"O": [0, 0], "G": [8, -7], "H": [7, -4]},
    {"A": [0.5, 0], "B": [4, 1], "C": [7, 0.5], "D": [5.5, 4]},
    ["OA", "AB", "BCD", "CG", "DH"],
)
WATT = drawn(
    {"O": [0, 0], "C": [4, 0], "G": [8, 0]},
    {"A": [1, 0], "B": [3.5, 3], "D": [5, 2], "E": [8.5, 3], "P": [2, 3]},
    ["OA", "ABP", "CBD", "DE", "GE"],
)
SHAPER = drawn(
    {"O": [0, 3], "Q": [0, 0]},
    {"A": [1, 3], "B": [1.9, 5.7], "R": [4.5, 6]},
    ["OA", "QB", "BR"],
    sliders=[
        {"point": "A", "on": "link_QB", "through": [0, 0.2]},
        {"point": "R", "through": [0, 6]},
    ],
)
YOKE = drawn(
    {"O": [0, 0]},
    {"A": [1, 0], "U": [3, 0], "V": [6, 0]},
    ["OA", "UV"],
    sliders=[
        {"point": "U"},
        {"point": "V"},
        {"point": "A", "on": "link_UV", "through": [-2, 0], "direction": 70},
    ],
)
TRAMMEL = drawn(
    {"O": [0, 0]},
    {"A": [0.6, 0], "B": [3.5, 1], "U": [2.5, 4], "V": [7, 0]},
    ["OA", "AB", "UVB"],
    sliders=[
        {"point": "U", "through": [2.5, 0], "direction": 90},
        {"point": "V", "direction": 20, "through": [7, 0]},
    ],
)
LIFTER = drawn({"D": [0, 0], "A": [1, -2]}, {"C": [3, 0.3], "T": [6, 0]}, ["DCT"]) | {
    "drive": {"cylinder": ["A", "C"], "from": 2.5, "to": 4.2, "speed": 0.3, "acceleration": 0.2}
}
ROCKER_CAM = drawn(
    {"O": [0, 0], "F": [5, 2]},
    {"A": [1, 0], "R": [0, 2.6]},
    ["OA", "FR"],
    cams=[
        {
            "name": "M",
            "cam": {"link": "link_OA", "ellipse": {"centre": [0.3, 0], "axes": [2, 1.6]}},
            "follower": {"link": "link_FR", "circle": {"centre": [5, 0], "radius": 0.7}},
        }
    ],
)
EVERY_KIND = {
    "triad": TRIAD,
    "watt": WATT,
    "shaper": SHAPER,
    "yoke": YOKE,
    "trammel": TRAMMEL,
    "lifter": LIFTER,
    "cam": ROCKER_CAM,
}


def placed(tables, scale=1.0, turn=0.0, shift=0j, units="m"):
    """The same machine at another scale, turned and shifted, with its inputs as they were.

    These are parameters, so every placing of a machine shares its compiled code.
    """
    drive, crank = dict(tables["drive"]), tables["drive"].get("link")

    def scaled(value):
        return f"scale * ({value})"

    def moved(point, turned=True, shifted=True):
        x, y = map(scaled, point)
        if turned:
            x, y = f"{x} * cos(turn) - {y} * sin(turn)", f"{x} * sin(turn) + {y} * cos(turn)"
        return [f"{x} + east", f"{y} + north"] if shifted else [x, y]

    def on(body, point):
        """A crank is turned in its own frame, and any other link turns by itself."""
        by_hand = body == crank and isinstance(tables["links"][crank], dict)
        return moved(point, body == "ground" or by_hand, body == "ground")

    def guide(slider):
        body = slider.get("on", "ground")
        turned = " + turn" * (on(body, [0, 0]) != moved([0, 0], False, False))
        through, direction = slider.get("through", [0, 0]), slider.get("direction", 0)
        return slider | {"through": on(body, through), "direction": f"{direction}{turned}"}

    def profile(given):
        kind = next(key for key in given if key != "link")
        sizes = {"centre": on(given["link"], given[kind]["centre"])}
        if kind == "circle":
            return given | {kind: sizes | {"radius": scaled(given[kind]["radius"])}}
        return given | {kind: sizes | {"axes": list(map(scaled, given[kind]["axes"]))}}

    if not crank:
        drive |= {key: scaled(drive[key]) for key in ("from", "to", "speed") if key in drive}
    elif isinstance(tables["links"][crank], list):  # its frame follows the pose
        drive |= {
            key: f"{drive.get(key, usual)} + turn" for key, usual in (("from", 0), ("to", 360))
        }
    place = {"scale": scale, "turn": turn, "east": shift.real, "north": shift.imag}
    return tables | {
        "units": units,
        "parameters": place | tables.get("parameters", {}),
        "ground": {name: moved(at) for name, at in tables["ground"].items()},
        "pose": {name: moved(at) for name, at in tables.get("pose", {}).items()},
        "links": {
            name: link if isinstance(link, list) else {p: on(name, at) for p, at in link.items()}
            for name, link in tables["links"].items()
        },
        "sliders": list(map(guide, tables.get("sliders", []))),
        "cams": [
            cam | {side: profile(cam[side]) for side in ("cam", "follower")}
            for cam in tables.get("cams", [])
        ],
        "drive": drive,
    }


def measured(tables, change_points="refuse", **metrics):
    """The row that a study gives for a mechanism as it is written, with whether it is `feasible`."""
    problem = FromMechanism(file=tables, metrics=metrics, change_points=change_points)
    values = problem.decode([])
    return (
        problem.measure(values)
        .assign(feasible=problem.score(values).designs.violation == 0)
        .iloc[0]
    )
