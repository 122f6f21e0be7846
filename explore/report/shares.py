"""Which columns are shown in per cent, by their names alone."""

from __future__ import annotations

import re

from explore.synthesis.metric_names import SHARES

_PERCENTILE = re.compile(r"_p9?5$")  # how the name of a metric as built ends


def as_drawn(name: str) -> str:
    """The metric that this one is a percentile of, or else itself."""
    return _PERCENTILE.sub("", name)


def is_share(name: str) -> bool:
    """Whether it is an error of a shape, as drawn or as built."""
    return as_drawn(name) in SHARES
