"""The built-in problems. Studies find them through the entry-point group `explore.problems`."""

from problems.chebyshev import ChebyshevArc, ChebyshevLine
from problems.from_file import FromMechanism
from problems.oscillating_cylinder import OscillatingCylinder
from problems.plunger import Plunger
from problems.press import Press
from problems.synthesis.function import FunctionGenerator
from problems.synthesis.motion import Motion
from problems.synthesis.path import Path
from problems.valve_train import ValveTrain

__all__ = [
    "ChebyshevArc",
    "ChebyshevLine",
    "FromMechanism",
    "FunctionGenerator",
    "Motion",
    "OscillatingCylinder",
    "Path",
    "Plunger",
    "Press",
    "ValveTrain",
]
