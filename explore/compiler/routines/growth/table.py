"""A linkage as a table, what it is fitted to, and the solver's work space.

A linkage is two rows. Its `pose` has the range of its input, and the place of every point at the input
0. Its `hosts` say which link carries each point. Link 0 is the ground and link 1 the crank. Dyad k, from
0, has the points A, B and C: its first link runs from A to B, its lever from C to B, and earlier links
carry A and C. The tracing point P is on the first link of the last dyad.

Lengths are shares of the target's size, and angles are in radians.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from explore.compiler.instructions import compiled
from explore.compiler.intrinsics import LANES
from explore.compiler.layouts import Layout

MOST_DYADS = 9
GROUND, CRANK, FIRST_LINK = range(3)
PIVOT, TRACER, FIRST_PIN = range(3)  # the points O, P and the first dyad's A
POINTS, LINKS = FIRST_PIN + 3 * MOST_DYADS, FIRST_LINK + 2 * MOST_DYADS
DYADS, HOSTS = POINTS, POINTS + 1  # the place of their count in `hosts`, and its length

# A pose: the input at the first target, the input from there to the last, and the angle of a carried
# body on its link. Each point's x and y follow.
PHASE, SPAN, BODY = range(3)
PLACES, COLUMNS = 4, 64

# A row of the targets. SHARE is how far along them it is, by distance or by a given timing. WEIGHT is
# the root of its share of the mean square. TIP is 1 where a stroke doubles back, and has no tangent.
X, Y, TANGENT_X, TANGENT_Y, ANGLE, SHARE, WEIGHT, TIP = range(8)
TARGET = 8

# How targets are paired with places on the path.
IN_STEP = 0  # at equal shares of both curves' lengths
TIMED = 1  # at given shares of the input's range
NEAREST = 2  # each target with its nearest place, in order
OUTLINE = 3  # the same, and even places on the path with the nearest of the targets' polygon

# A row of scores, then the mean x and y of each point. ERROR is the mean squared miss, EXCESS the sum of
# the squares by which limits are broken, and GAIN the sum of the pins' mean squared effects on a miss.
ERROR, EXCESS, GAIN, SIZE, EVALUATIONS, MEANS = range(6)
SCORES = MEANS + 2 * POINTS
EXACT = 1e-26  # an error that is round-off

MOST_SAMPLES = MOST_TARGETS = 256
MOST_LIMITS = 40  # that steer one step
# A row of samples has room for an idle stroke. It is an odd number of blocks, to spread over the cache.
STRIDE = 2 * MOST_SAMPLES + LANES
MATCH, TERMS = 14, 4  # the numbers of a match; the points that a limit may depend on
SLOPES = 4 * COLUMNS + LANES  # of one sample
MOST_EDGES = 2 * POINTS


class Goal(NamedTuple):
    """What a linkage must do. A limit that does not apply is 0, or infinite if it is an upper one.

    span: of the input, where it is given or a whole turn; 0 where it is free. `reverses` frees its sign.
    idles: whether the crank goes on from the last target to the first.
    traces: whether the tracing point has places to pass. If not, its link turns on the ground.
    radius: at which a miss in that link's angle counts as its arc.
    least_turns, most_turns: of the path's direction, where loops are not allowed.
    cosine: of the least transmission angle.
    shortest, longest: between two points of a body. `bar` is the least for a link's own two pins, and
        `web` between two holes.
    frame: the distance between the first dyad's fixed pivot and the crank's, where it is given.
    size: of the whole machine.
    passing: from a link's hull to the centre of a pin in its layer. With `tool`, P has a pin to the top.
    room: from a link's hull to a barrier. Each field of distances to those is a square grid of `cells`,
        a `pitch` apart from (`left`, `bottom`), and counts in pitches.
    """

    span: float
    reverses: bool
    idles: bool
    traces: bool
    radius: float
    least_turns: float
    most_turns: float
    cosine: float
    shortest: float
    longest: float
    bar: float
    web: float
    frame: float
    size: float
    passing: float
    tool: bool
    room: float
    cells: int
    pitch: float
    left: float
    bottom: float


class Stage(NamedTuple):
    """One stage of a fit: `passes` of `iterations`, which stop once a step gains under `tolerance`.

    samples: of the input, in whole blocks. `targets`: how many. `pairing` and `along`: see `residuals`.
    stiffness: the share of the error that it costs to break a limit by one of its units.
    safety: how far inside each limit a design is to stay, in those units.
    """

    samples: int
    targets: int
    pairing: int
    along: float
    passes: int
    iterations: int
    tolerance: float
    stiffness: float
    safety: float


class Work(NamedTuple):
    """Pointers to the inputs and to scratch space.

    Rows of samples, a STRIDE apart: each point's `x` and `y`; each link's `cos` and `sin` of its turn from
    the pose; each dyad's `cosine` of its transmission angle; and one each of `angle`, `length` and `gaps`.
    Rows of COLUMNS: `slopes`, for each sample those of x, y, the angle and the length so far; `jacobian`;
    `normal` and its `factor`; `gradients` of the limits, then a step; and a few `vectors`.
    Blocks: each link's `wrenches`, and each column's `pulls`.
    Inputs: the `targets`, the pivots' `boxes` and the barriers' `fields`. The rest belong to one module each,
    which says what they hold: `residuals` has `matches`, `paths` and `searches`; `limits` has `excesses` and
    `terms`; `solver` has `gram`; and `layers` has `swept`, `distances`, `edges`, `watched` and `states`.
    """

    targets: Any
    boxes: Any
    counts: Any
    x: Any
    y: Any
    cos: Any
    sin: Any
    cosine: Any
    angle: Any
    length: Any
    gaps: Any
    slopes: Any
    jacobian: Any
    normal: Any
    factor: Any
    gradients: Any
    vectors: Any
    wrenches: Any
    pulls: Any
    matches: Any
    residuals: Any
    paths: Any
    searches: Any
    swept: Any
    excesses: Any
    terms: Any
    gram: Any
    distances: Any
    edges: Any
    watched: Any
    states: Any
    fields: Any


# What `counts` holds: the samples in use with the idle ones, and the lengths of the lists.
SAMPLED, MATCHES, ROWS, LIMITS, EDGES, WATCHED = range(6)
DEAD_ENDS = 1024  # sets of links that a search for layers remembers

_SIZES = Work(
    targets=MOST_TARGETS * TARGET,
    boxes=3 * 4,
    counts=LANES,
    x=POINTS * STRIDE,
    y=POINTS * STRIDE,
    cos=LINKS * STRIDE,
    sin=LINKS * STRIDE,
    cosine=MOST_DYADS * STRIDE,
    angle=STRIDE,
    length=STRIDE,
    gaps=STRIDE,
    slopes=MOST_SAMPLES * SLOPES,
    jacobian=3 * MOST_TARGETS * COLUMNS,
    normal=COLUMNS * COLUMNS,
    factor=COLUMNS * COLUMNS,
    gradients=(MOST_LIMITS + 1) * COLUMNS,
    vectors=5 * COLUMNS,
    wrenches=3 * LINKS * LANES,
    pulls=COLUMNS * LANES,
    matches=2 * MOST_TARGETS * MATCH,
    residuals=3 * MOST_TARGETS,
    paths=MOST_TARGETS * MOST_SAMPLES,
    searches=3 * MOST_TARGETS,
    swept=4 * POINTS,
    excesses=2 * MOST_LIMITS,
    terms=4 * TERMS * MOST_LIMITS,
    gram=MOST_LIMITS * MOST_LIMITS,
    distances=LINKS * POINTS,
    edges=3 * MOST_EDGES,
    watched=3 * MOST_EDGES * POINTS,
    states=DEAD_ENDS + 4 * LINKS + 2 * HOSTS,
    fields=0,  # they take whatever follows
)
WORK = Layout("growth", _SIZES._asdict(), whole=("counts", "edges", "watched", "states"))
opened = WORK.opened


@compiled
def point_count(hosts: Any) -> int:
    """How many points a linkage has."""
    return FIRST_PIN + 3 * hosts[DYADS]


@compiled
def width(hosts: Any) -> int:
    """How many columns of its pose are in use, in whole blocks."""
    return (PLACES + 2 * point_count(hosts) + LANES - 1) // LANES * LANES


@compiled
def mate(point: int) -> int:
    """The link that a pin joins to its host; -1 for the tracing point."""
    if point < FIRST_PIN:
        return CRANK if point == PIVOT else -1
    dyad = (point - FIRST_PIN) // 3
    return FIRST_LINK + 2 * dyad + (point != FIRST_PIN + 3 * dyad)


@compiled
def origin(link: int) -> int:
    """The point that a link hangs from: O, or its dyad's A or C."""
    if link < FIRST_LINK:
        return PIVOT
    return FIRST_PIN + 3 * ((link - FIRST_LINK) // 2) + 2 * (link % 2)
