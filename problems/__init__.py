"""The built-in problems. Studies find them through the entry-point group `explore.problems`."""

from problems.chebyshev import ChebyshevArc, ChebyshevLine
from problems.oscillating_cylinder import OscillatingCylinder
from problems.plunger import Plunger

__all__ = ["ChebyshevArc", "ChebyshevLine", "OscillatingCylinder", "Plunger"]
