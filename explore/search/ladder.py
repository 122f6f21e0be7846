"""The archive of a grown search: several designs for each count of links, if that count buys something."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from explore.problem.designs import Designs
from explore.search.archive import Selection
from explore.typing import Indices

# Of the best with fewer links: a rung must better that by this share, in some objective. A smaller gain
# is within what another seed may give.
_WORTH_LINKS = 0.1


@dataclass(frozen=True)
class Ladder(Selection):
    """A rung is a value of `group`, from the fewest links up. `keep` is shared among the rungs."""

    def choose(self, designs: Designs) -> Indices:
        feasible = np.flatnonzero(designs.violation == 0)
        if not feasible.size:
            return self._best(designs)
        levels, below = (
            designs.values[self.group, feasible],
            np.full(len(designs.objectives), np.inf),
        )
        rungs = []
        for level in np.unique(levels):
            members = feasible[levels == level]
            own = designs.take(members)
            best = own.objectives.min(axis=1)
            if not self.final or (best < below - _WORTH_LINKS * np.abs(np.nan_to_num(below))).any():
                below = np.minimum(below, best)
                varied = np.count_nonzero(np.ptp(own.objectives, axis=1))
                order = replace(self, group=None)._front if varied > 1 else self._best
                rungs.append(members[order(own)])
        # The rungs take turns, from the top.
        turns = np.concatenate([np.arange(rung.size) for rung in rungs[::-1]])
        chosen: Indices = np.concatenate(rungs[::-1])[np.argsort(turns, kind="stable")[: self.keep]]
        return chosen
