"""Where the tests' inputs are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
FAULTS = DATA / "faults"
SAVED = ROOT / "tests" / "saved" / "format-1"
STUDIES = ROOT / "studies"
MECHANISMS = STUDIES / "mechanisms"
