"""Curves drawn by random linkages, in plain NumPy, to see how many a search recovers."""

import numpy as np


def meet(a, from_a, c, from_c, side):
    """The point at these distances from a and c, and the worst transmission angle there."""
    with np.errstate(invalid="ignore"):
        base = abs(c - a)
        point = a + from_a * (c - a) / base * np.exp(
            1j * side * np.arccos((from_a**2 + base**2 - from_c**2) / (2 * from_a * base))
        )
        return point, np.degrees(
            np.arccos(abs((from_a**2 + from_c**2 - base**2) / (2 * from_a * from_c)))
        ).min()


def trace(topology, v, inputs):
    """The path of a catalogue's design, and its transmission angle over these inputs."""

    def on(origin, toward, name):
        return origin + (toward - origin) / abs(toward - origin) * complex(
            v[f"{name}x"], v[f"{name}y"]
        )

    a = v["crank"] * np.exp(1j * np.radians(inputs))
    if topology == "slider-crank":
        rise = (v["offset"] - a.imag) / v["coupler"]
        p, angle = (
            on(a, a + v["branch"] * np.sqrt(1 - rise**2) + 1j * rise, "p"),
            np.degrees(np.arccos(abs(rise))).min(),
        )
    elif topology == "inverted-slider":
        lean = np.arcsin(v["offset"] / abs(v["frame"] - a))
        p, angle = (
            on(a, a + (v["frame"] - a) * np.exp(-1j * lean), "p"),
            90 - np.degrees(abs(lean)).max(),
        )
    else:
        b, angle = meet(a, v["coupler"], v["frame"], v["rocker"], v["branch"])
        p = on(a, b, "p")
    if topology.startswith(("watt", "stephenson")):
        d = on(*{"watt-2": (v["frame"], b), "stephenson-1": (0, a)}.get(topology, (a, b)), "d")
        e = on(v["frame"], b, "e") if topology.endswith("1") else complex(v["gx"], v["gy"])
        f, second = meet(d, v["link"], e, v["lever"], v["branch_2"])
        p, angle = on(d, f, "p"), np.minimum(angle, second)
    return p * np.exp(1j * np.radians(v["frame_angle"])) + complex(v["x0"], v["y0"]), angle


def random_curve(topology, generator, closed, count):
    """Points at uneven inputs, at a scale from 0.01 to 1000, of a crank-rocker that runs at 20 degrees."""
    while True:
        v = {
            name: generator.uniform(1.2, 5)
            for name in ("frame", "coupler", "rocker", "link", "lever")
        }
        v |= {f"{point}{axis}": generator.uniform(-4, 4) for point in "pdeg" for axis in "xy"}
        v |= {
            "branch": generator.choice([-1, 1]),
            "branch_2": generator.choice([-1, 1]),
            "crank": 1,
        }
        v |= {
            "x0": generator.uniform(-9, 9),
            "y0": generator.uniform(-9, 9),
            "frame_angle": generator.uniform(0, 360),
        }
        with np.errstate(invalid="ignore"):
            if trace(topology, v, np.arange(360))[1] > 20:
                break
    steps = np.cumsum(generator.uniform(0.4, 1.6, count))
    span = (360 if closed else generator.uniform(120, 300)) * generator.choice([-1, 1])
    inputs = generator.uniform(0, 360) + span * steps / steps[-1]
    return trace(topology, v, inputs)[0] * 10 ** generator.uniform(-2, 3)


def checked_error(design, points):
    """The RMS miss over the curve's size, by `trace`. Infinite unless it turns, and meets them in order."""
    topology, inputs = (
        design.get("topology", "four-bar"),
        np.array([design[f"input_{k + 1}"] for k in range(len(points))]),
    )
    steps = np.diff(inputs)
    ordered = ((steps >= 0).all() or (steps <= 0).all()) and np.ptp(inputs) <= 360 + 1e-9
    if not ordered or not trace(topology, design, np.arange(3600) / 10)[1] > 0:
        return np.inf
    size = np.hypot(np.ptp(points.real), np.ptp(points.imag))
    return np.sqrt(np.mean(abs(trace(topology, design, inputs)[0] - points) ** 2)) / size
