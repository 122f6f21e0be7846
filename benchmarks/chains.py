"""A grown linkage simulated from its mechanism file alone, in plain NumPy, and checked against a study."""

from itertools import combinations

import numpy as np

from benchmarks import long_chains
from benchmarks.curves import meet, shape_misses

TURN = np.arange(0, 360, 0.25)
_FUNCTIONS = {"cos": lambda x: np.cos(np.radians(x)), "sin": lambda x: np.sin(np.radians(x))}


def simulate(tables, inputs):
    """Each point's track, and the least transmission angle, which is NaN if the linkage comes apart.

    `tables` are those of a file whose links are the crank, then each dyad's two.
    """

    def number(formula):
        return eval(str(formula), _FUNCTIONS | tables["parameters"])

    def shape(body):
        return {point: complex(*map(number, at)) for point, at in body.items()}

    def carry(own, turn):
        first = next(iter(own))
        tracks.update({p: tracks[first] + turn * (at - own[first]) for p, at in own.items()})

    tracks = {point: np.full(len(inputs), at) for point, at in shape(tables["ground"]).items()}
    crank, *links = map(shape, tables["links"].values())
    carry(crank, np.exp(1j * np.radians(inputs)))
    angles = []
    for first, lever in zip(links[::2], links[1::2], strict=True):
        (a, b, *_), (c, *_) = first, lever
        lengths = abs(first[b] - first[a]), abs(lever[b] - lever[c])
        joint, angle = meet(
            tracks[a], lengths[0], tracks[c], lengths[1], number(tables["sides"][b])
        )
        angles.append(angle)
        for own, pin in ((first, a), (lever, c)):
            carry(own, (joint - tracks[pin]) / (own[b] - own[pin]))
    return tracks, np.min(angles)


def bodies_of(tables):
    return {
        name: list(body) for name, body in {"ground": tables["ground"], **tables["links"]}.items()
    }


def checked(tables, design, points, closed, build=None):
    """A design's figures over a whole turn: shape_error, the angle, link_ratio, and stacking."""
    tracks, angle = simulate(tables, TURN)
    bodies = bodies_of(tables)
    ends = (0, 360) if closed else (design["input_1"], design[f"input_{len(points)}"])
    path = simulate(tables, np.linspace(*ends, 2881))[0]["P"]
    longest = max(
        abs(tracks[a][0] - tracks[b][0]) for own in bodies.values() for a, b in combinations(own, 2)
    )
    coarse = {point: track[::2] for point, track in tracks.items()}
    return {
        "shape_error": shape_misses(path, points, closed)[0],
        "transmission_angle": angle,
        "link_ratio": longest / (2 * abs(points - points.mean()).max()),
        "stacks": not build or long_chains.fewest_layers(bodies, coarse, build, True) > 0,
    }
