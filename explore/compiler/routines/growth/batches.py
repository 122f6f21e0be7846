"""The entry point: breed and fit a batch of tables."""

from __future__ import annotations

import math
from typing import Any

from explore.compiler.instructions import entry
from explore.compiler.intrinsics import pointer
from explore.compiler.routines.growth.breeding import GROW, breed
from explore.compiler.routines.growth.solver import copy, fit
from explore.compiler.routines.growth.table import (
    COLUMNS,
    DEAD_ENDS,
    DYADS,
    ERROR,
    EVALUATIONS,
    GROUND,
    HOSTS,
    LINKS,
    SCORES,
    STRIDE,
    Goal,
    Stage,
    opened,
)

NO_MOVE = -1
_TRIES = 8  # at a child that runs


@entry
def run(
    goal: Goal,
    stage: Stage,
    space: Any,
    moves: Any,
    seeds: Any,
    poses: Any,
    hosts: Any,
    scores: Any,
) -> None:
    """Change each of `poses` and `hosts` by its row of `moves`, fit it, and write its `scores`.

    A row of `moves` ends with the fewest dyads that the child may have, and it grows to no more.
    Each child has its own seed.
    """
    work = opened(pointer(space, 0))
    parent, parents_hosts = (
        pointer(work.vectors, 4 * COLUMNS),
        pointer(work.states, DEAD_ENDS + 4 * LINKS),
    )
    for i in range(STRIDE):
        work.cos[GROUND * STRIDE + i], work.sin[GROUND * STRIDE + i] = 1.0, 0.0
    for k in range(len(poses)):
        pose, own, out = (
            pointer(poses, k * COLUMNS),
            pointer(hosts, k * HOSTS),
            pointer(scores, k * SCORES),
        )
        copy(parent, pose, COLUMNS)
        for point in range(HOSTS):
            parents_hosts[point] = own[point]
        out[ERROR], out[EVALUATIONS] = math.inf, 1
        for _ in range(_TRIES):
            born = True
            for step in range(moves.shape[1] - 1):
                born &= moves[k, step] != GROW or own[DYADS] < moves[k, -1]
                if born and moves[k, step] != NO_MOVE:
                    born = breed(work, goal, stage, moves[k, step], pointer(seeds, k), pose, own)
            if born and own[DYADS] >= moves[k, -1]:
                fit(work, goal, stage, pose, own, out)
                if out[ERROR] < math.inf or moves.shape[1] == 1:
                    break
            copy(pose, parent, COLUMNS)
            for point in range(HOSTS):
                own[point] = parents_hosts[point]
