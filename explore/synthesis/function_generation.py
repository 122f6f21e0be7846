"""Function generation: a link that turns on the frame has given angles at given inputs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from explore.errors import InputError, suggestion
from explore.mechanics.model.mechanism import Mechanism
from explore.problem.targets import Targets
from explore.problem.variables import Variable
from explore.synthesis import classical
from explore.synthesis.dyad_chain import chain_of
from explore.synthesis.fitting import Fitting, Starts, spread
from explore.synthesis.problem import SynthesisTask
from explore.synthesis.starts import SCREENED_TARGETS, STARTS, Screen
from explore.synthesis.topology import Topology
from explore.typing import Array

# A link may be this many times shorter, or longer, than the frame, unless the study says otherwise.
_TIMES_SHORTER, _TIMES_LONGER = 20, 10
_ON_PROPORTIONS = 0.7  # the share of the screen's trials that draw proportions; empirical
# The share of a four-bar's starts that take Freudenstein's lengths. The rest stay random, for variety.
_BY_FREUDENSTEIN = 0.7
_MOST_STARTS = 3 * STARTS  # more than for a path, as no placing has ranked them


class FunctionGeneration(SynthesisTask):
    """The output `link`, by default the last on the frame, has the angles `outputs` at `inputs`.

    The crank works between the inputs `ends`, or with `full_turn` all the way round. Both angles may
    be reversed, or with `free_angles` start anywhere. `frame` sets the scale.

    For the problem's definition: `terms` has `turned`, the output. `working` are formulas for the
    crank's angles at the ends, and `input` is one for the input that the crank's angle stands for.
    """

    screening = 30_000
    input = "input - phase"

    def __init__(
        self,
        topology: Topology,
        inputs: Array,
        outputs: Array,
        ends: Array,
        *,
        link: str | None,
        frame: float,
        free_angles: bool,
        full_turn: bool,
    ) -> None:
        for point in set(topology.mechanism.points) - topology.mechanism.joints:
            topology = topology.without(point)
        self.topology, self._screen, linkage = topology, Screen(topology), topology.mechanism
        self.terms = {"turned": f"{(output := _output_link(linkage, link))}.angle + output_phase"}
        if free_angles and output == list(linkage.links)[-2]:
            self.chain = chain_of(topology)
        self.ends = ends
        self.working = f"phase + {ends[0]}", f"phase + {ends[1]}"
        shape = topology.variables(frame / _TIMES_SHORTER, _TIMES_LONGER * frame)
        self._scale = next(name for name, role in topology.roles.items() if role == "length")
        shape[self._scale] = shape[self._scale].among([frame])
        turn = Variable(-180, 180, None, "deg")
        turn = turn if free_angles else turn.among([0, 180])
        self.variables = {
            **shape,
            "phase": replace(turn, about="added to the input to give the crank's angle"),
            "output_phase": replace(
                turn, about="added to the output link's angle to give the output"
            ),
        }
        data = linkage.plain(defaults=False)
        used = {k: v for k, v in data["parameters"].items() if k in shape or isinstance(v, str)}
        drive = {"link": linkage.drive.link, "from": self.working[0]}
        drive |= {} if full_turn else {"to": self.working[1]}
        self.mechanism = Mechanism.check(data | {"parameters": used | {"phase": 0}, "drive": drive})
        weights = np.ones(inputs.size)
        self.targets = Targets(
            ["turned"],
            outputs[None],
            weights,
            inputs,
            whole_turn=full_turn,
            period=360,
            phase="phase",
        )

    def propose(
        self, fitting: Fitting, generator: np.random.Generator, effort: float, floor: float
    ) -> Starts:
        """Random proportions, and for a four-bar Freudenstein's too."""
        targets, topology, variables = self.targets, self.topology, fitting.problem.variables
        drawn, most = (
            int(self.screening * effort * _ON_PROPORTIONS),
            max(1, int(_MOST_STARTS * effort)),
        )
        shapes = self._screen.shapes(generator, drawn, floor if targets.whole_turn else None)[
            :, :most
        ]
        count, frame = shapes.shape[1], variables[self._scale].high
        found = dict(zip(topology.roles, shapes, strict=True))
        found |= {name: found[name] * frame / found[self._scale] for name in topology.lengths}
        found |= {name: fitting.drawn(generator, name, count) for name in ("phase", "output_phase")}
        picks = spread(targets.weights.size, SCREENED_TARGETS)
        timing, goal = (
            np.tile(np.asarray(targets.timing)[picks], (count, 1)),
            targets.values[0, picks],
        )
        if set(topology.roles) == {"frame", "crank", "coupler", "rocker", "branch"}:
            exact = classical.freudenstein(
                timing + found["phase"][:, None], goal - found["output_phase"][:, None]
            )
            real = (exact["crank"] > 0) & (exact["rocker"] > 0) & (exact["coupler"] > 0)
            taken = real & (generator.random(count) < _BY_FREUDENSTEIN)
            for name, value in exact.items():
                found[name] = np.where(
                    taken, value * (1 if name == "branch" else frame), found[name]
                )
        if count and not variables["output_phase"].choices:  # take out the mean residual
            outputs = fitting.curve(fitting.confined(fitting.designs(found, count)), timing)[0][
                :, 0
            ]
            mean = np.exp(1j * np.radians(outputs - goal)).sum(axis=1)
            found["output_phase"] -= np.angle(mean, deg=True)
        return Starts(fitting.designs(found, count), None, drawn)


def _output_link(linkage: Mechanism, named: str | None) -> str:
    on_frame = [
        name
        for name, link in linkage.links.items()
        if name != linkage.drive.link and set(link) & set(linkage.ground)
    ]
    if (link := named or "".join(on_frame[-1:])) not in on_frame:
        raise InputError(
            f"no link '{link}' turns on the frame. {suggestion(link, on_frame)}", "link"
        )
    return link
