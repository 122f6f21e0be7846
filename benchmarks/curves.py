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


def working_path(design, closed, samples=1441):
    """The path over a whole turn, or from the first target's input to the last's."""
    inputs = design.filter(like="input_").to_numpy(float)
    first, last = (0, 360) if closed else (inputs[0], inputs[-1])
    return trace(design.get("topology", "four-bar"), design, np.linspace(first, last, samples))[0]


def shape_misses(path, points, closed):
    """shape_error and shape_max, as they are defined: from even samples of each curve to the other."""

    def distances(curve, other):
        along = np.r_[0, np.cumsum(abs(np.diff(curve)))]
        samples = np.interp(np.linspace(0, along[-1], 1000), along, curve)
        steps, misses = np.diff(other), samples[:, None] - other[:-1]
        shares = (misses * steps.conj()).real / (abs(steps) ** 2 + 1e-300)
        return abs(misses - steps * shares.clip(0, 1)).min(axis=1)

    polygon = np.r_[points, points[0]] if closed else points
    both = np.array([distances(path, polygon), distances(polygon, path)])
    diagonal = np.hypot(np.ptp(points.real), np.ptp(points.imag))
    return np.sqrt(np.mean(both**2)) / diagonal, both.max() / diagonal


def crosses_itself(path, least=2e-3):
    """Whether a closed path has a loop that is over this share of its length."""
    steps, along = np.diff(path), np.r_[0, np.cumsum(abs(np.diff(path)))]
    sides = np.sign((steps.conj()[:, None] * (path - path[:-1, None])).imag)
    straddles = sides[:, :-1] * sides[:, 1:] < 0
    first, second = np.nonzero(straddles & straddles.T)
    shares = abs(along[first] - along[second]) / along[-1]
    return bool((np.minimum(shares, 1 - shares) > least).any())


def apart(one, other):
    """The greatest distance between the mean places of two four-bars' joints, over the larger's size."""

    def mean_places(design):
        inputs = np.arange(360)
        a, b, p = (
            trace("four-bar", {**design, **tracer}, inputs)[0].mean()
            for tracer in ({"px": 0, "py": 0}, {"px": design["coupler"], "py": 0}, {})
        )
        return np.array(
            [a, b, p, a + design["frame"] * np.exp(1j * np.radians(design["frame_angle"]))]
        )

    return abs(mean_places(one) - mean_places(other)).max() / max(one["size"], other["size"])
