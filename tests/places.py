"""Where the tests' inputs are."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SAVED = ROOT / "tests" / "saved"
STUDIES = ROOT / "studies"
MECHANISMS = STUDIES / "mechanisms"
