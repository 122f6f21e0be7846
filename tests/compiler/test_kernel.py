import numpy as np
from formulas import FORMULAS, POINTS, SCOPE
from pytest import approx

from explore.compiler.kernel import Kernel
from explore.symbolic.parser import parse


def test_operations_agree_with_numpy():
    found = Kernel([parse(text, SCOPE) for text in FORMULAS], ["x", "y"])(POINTS)
    for row, formula in zip(found, FORMULAS.values(), strict=True):
        assert row == approx(formula(*POINTS), rel=2e-15, abs=2e-13)


def test_no_value_stays_no_value():
    texts = ["min(x, y)", "max(y, x)", "atan2(x, y)", "atan2(y, x)", "sin(x)", "asin(2 * y)"]
    assert np.isnan(
        Kernel([parse(t, SCOPE) for t in texts], ["x", "y"])(np.array([[np.nan], [1.0]]))
    ).all()
