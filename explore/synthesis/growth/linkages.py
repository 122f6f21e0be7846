"""A batch of linkages of a crank and pinned dyads, as the tables that the compiled solver takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explore.compiler.routines.growth import table
from explore.compiler.routines.growth.table import CRANK, FIRST_LINK, FIRST_PIN, GROUND, TRACER
from explore.problem.families import Looks, column_codes
from explore.typing import Array, Indices, Plane

Hosts = NDArray[np.int64]


def hosts_of(ends: Sequence[tuple[int, int]]) -> Hosts:
    """The row of hosts for dyads whose pins A and C are on these links."""
    hosts = np.zeros(table.HOSTS, np.int64)
    for dyad, (first, second) in enumerate(ends):
        hosts[FIRST_PIN + 3 * dyad :][:3] = first, FIRST_LINK + 2 * dyad, second
    hosts[TRACER], hosts[table.DYADS] = FIRST_LINK + 2 * (len(ends) - 1), len(ends)
    return hosts


def ends_of(hosts: Hosts) -> tuple[tuple[int, int], ...]:
    """The reverse of `hosts_of`."""
    pins = hosts[FIRST_PIN:][: 3 * hosts[table.DYADS]].reshape(-1, 3).tolist()
    return tuple((first, second) for first, _, second in pins)


def smallest(traces: bool) -> list[list[Hosts]]:
    """Every four-bar, then every six-bar, whose last dyad `traces` or else turns a link on the ground."""
    first, links = (CRANK, GROUND), range(FIRST_LINK + 2)
    fours = [[first]] if traces else [[first[::-1]]]
    sixes = [
        [first, (a, c)]
        for a in (links[1:] if traces else [GROUND])
        for c in links
        if a != c and max(a, c) >= FIRST_LINK
    ]
    return [list(map(hosts_of, own)) for own in (fours, sixes)]


@dataclass(frozen=True)
class Linkages:
    """A row of each array for each: see `compiler.routines.growth.table`.

    Those with one number in `lines` descend from one ancestor.
    """

    poses: Array
    hosts: Hosts
    scores: Array
    lines: Indices

    @classmethod
    def blank(cls, hosts: Hosts) -> Linkages:
        """With these hosts (n, HOSTS), and no dimensions yet."""
        count = len(hosts)
        poses, scores = np.zeros((count, table.COLUMNS)), np.zeros((count, table.SCORES))
        return cls(poses, hosts, scores, np.zeros(count, np.intp))

    @classmethod
    def join(cls, batches: Sequence[Linkages]) -> Linkages:
        """Several batches as one."""
        empty = cls.blank(np.empty((0, table.HOSTS), np.int64))
        parts = zip(*(vars(batch).values() for batch in (empty, *batches)), strict=True)
        return cls(*map(np.concatenate, parts))

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, which: Any) -> Linkages:
        """Copies of some, by an array of indices or a mask."""
        return Linkages(*(rows[which] for rows in vars(self).values()))

    @property
    def dyads(self) -> Hosts:
        return self.hosts[:, table.DYADS]

    @property
    def errors(self) -> Array:
        """The mean squared misses, as shares of the target's size squared."""
        return self.scores[:, table.ERROR]

    @property
    def places(self) -> Plane:
        """(n, points): where each is in the pose."""
        return np.ascontiguousarray(self.poses[:, table.PLACES :]).view(complex)

    def looks(self) -> Looks:
        """What tells their families apart. Joints that are in the same places are assembled alike."""
        means = np.ascontiguousarray(self.scores[:, table.MEANS :]).view(complex).T
        sizes, none = self.scores[:, table.SIZE], np.zeros(len(self))
        return Looks(column_codes(self.hosts.T.astype(float)), none, means, sizes, sizes)
