"""The transmission angle of an Assur group that is not a dyad, from the forces in its joints.

Turn one link of a dyad by a couple: two unit forces across it, at its two pins. Each joint then carries
the force 1 / sin(transmission angle). That holds as a definition for any group, with the couple at a
link's two furthest joints, and the worst of every link and joint. It depends on the machine alone, and
not on how its equations are written.
"""

from __future__ import annotations

from itertools import combinations

from explore.mechanics.dynamics.kinetostatics import Equilibrium
from explore.mechanics.dynamics.reactions import FreeBodies
from explore.mechanics.model.tables import METRES
from explore.mechanics.model.wrenches import Applied, FreeBody, host
from explore.symbolic import graph
from explore.symbolic.graph import Node
from explore.symbolic.planar import ORIGIN, Vector


def squared_sine(bodies: FreeBodies, level: int) -> Node:
    """That of the group with this index. `bodies` have no friction."""
    reactions, worst = bodies.reactions_of(level), []
    couple = graph.lift(METRES[bodies.plan.geometry.mechanism.units])  # a newton at one length
    for link in bodies.plan.groups[level].placements:
        joints = dict.fromkeys(r.at for r in reactions if link in (host(r.body), host(r.base)))
        reach = graph.greatest([0, *((a - b).squared for a, b in combinations(joints, 2))])
        wrenches = Equilibrium(bodies, [Applied(link, None, ORIGIN, ORIGIN, couple)]).wrenches
        forces: dict[tuple[FreeBody, Vector], Vector] = {}
        for reaction in reactions:
            force = wrenches[reaction].force
            for body, own in ((reaction.body, force), (reaction.base, -force)):
                if bodies.levels[body] == level:
                    forces[body, reaction.at] = forces.get((body, reaction.at), ORIGIN) + own
        worst.append(reach * graph.greatest(force.squared for force in forces.values()))
    return 1 / graph.greatest([1, *worst])
