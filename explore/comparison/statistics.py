"""Statistics of costs, where less is better and a run that found nothing costs infinity.

Runs are few and often tie, and there the normal and chi-squared approximations give too small a p.
So each p is the share of all rearrangements of the runs that differ as much as the real one does.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from explore.typing import Array

ALPHA = 0.05
RELATIVE, ABSOLUTE = 1e-6, 1e-12  # costs as close as this are equal
# Rearrangements are all counted up to this many, which covers two methods at the default of ten seeds
# in two seconds. Of more, a sample is drawn, which gives a p near 0.05 to about 0.002.
_MOST_COUNTED, _DRAWN = 200_000, 19_999
_MOST_EXACT_RUNS = 100  # of a method: beyond, and with no ties, the normal approximation is close
_BATCH_RANKS = 2_000_000  # held at once while counting: 16 MB


def quantile(costs: Array, share: float) -> float:
    """NumPy's linear quantile; infinite if it leans on a run that found nothing."""
    if np.isinf(np.quantile(costs, share, method="higher")):
        return np.inf
    return float(np.quantile(np.minimum(costs, costs[np.isfinite(costs)].max()), share))


def levelled(costs: Array) -> Array:
    """Costs that differ by round-off made equal, so that it decides no test."""
    level, found = -np.inf, costs.copy()
    for k in np.argsort(costs):
        if not np.isclose(costs[k], level, RELATIVE, ABSOLUTE):
            level = costs[k]
        found[k] = level
    return found


def holm(p_values: Sequence[float]) -> Array:
    """The step-down adjustment of Holm 1979."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    scaled = np.take(p_values, order) * np.arange(len(order), 0, -1)
    adjusted[order] = np.maximum.accumulate(scaled).clip(max=1)
    return adjusted


def ranked(samples: Mapping[str, Array]) -> dict[str, Array]:
    """Each cost's rank among all the samples' costs."""
    ranks = stats.rankdata(levelled(np.concatenate(list(samples.values()))))
    ends = np.cumsum([len(costs) for costs in samples.values()])
    return dict(zip(samples, np.split(ranks, ends[:-1]), strict=True))


def pairwise(ranks: Mapping[str, Array]) -> list[dict[str, Any]]:
    """A two-sided test of each pair (Mann and Whitney 1947), with A12 (Vargha and Delaney 2000).

    `a12` is the chance that a run of `method` beats one of `other`, a tie counting half.
    """
    rows: list[dict[str, Any]] = []
    tied: dict[tuple[int, int], list[tuple[dict[str, Any], Array]]] = {}
    for (method, ours), (other, theirs) in combinations(ranks.items(), 2):
        way = "exact" if max(ours.size, theirs.size) <= _MOST_EXACT_RUNS else "asymptotic"
        wins, p = stats.mannwhitneyu(theirs, ours, method=way)
        rows.append(
            {"method": method, "other": other, "a12": wins / ours.size / theirs.size, "p": p}
        )
        pooled = stats.rankdata(np.r_[ours, theirs])
        if np.ptp(pooled) == 0:
            rows[-1]["p"] = 1.0
        elif np.unique(pooled).size < pooled.size:  # SciPy's exact distribution allows no ties
            tied.setdefault((ours.size, theirs.size), []).append((rows[-1], pooled))
    for (
        size,
        _,
    ), pairs in tied.items():  # together, since listing the rearrangements takes longest
        samples = np.split(np.array([pooled for _, pooled in pairs]), [size], axis=1)
        p_values = _permutation_p(samples, _rank_sum, "independent", "two-sided")
        for (row, _), p in zip(pairs, p_values, strict=True):
            row["p"] = p
    for row, p in zip(rows, holm([row["p"] for row in rows]) if rows else (), strict=True):
        winner = row["method"] if row["a12"] > 0.5 else row["other"]
        row |= {"p_holm": p, "better": winner if p < ALPHA else "tie"}
    return rows


def kruskal(ranks: Mapping[str, Array]) -> float:
    """The p of Kruskal and Wallis 1952 for "all the methods are alike"."""
    if len(ranks) < 2 or np.ptp(np.concatenate(list(ranks.values()))) == 0:
        return 1.0
    if len(ranks) == 2:
        return float(pairwise(ranks)[0]["p"])
    return float(_permutation_p(list(ranks.values()), _spread, "independent", "greater"))


def friedman(places: Array) -> float:
    """Friedman's p for the same (Demšar 2006), from the methods' places (methods, studies)."""
    return float(_permutation_p(list(places), _spread, "samples", "greater"))


def least_friedman(methods: int, studies: int) -> float:
    """Friedman's p if every study puts the methods in one order."""
    return math.exp((1 - studies) * math.lgamma(methods + 1))


def _rank_sum(ours: Array, theirs: Array, axis: int) -> Any:
    return ours.sum(axis)


def _spread(*samples: Array, axis: int) -> Any:
    """The part of Kruskal and Wallis's statistic, and of Friedman's, that a rearrangement changes."""
    return sum(ranks.sum(axis) ** 2 / ranks.shape[axis] for ranks in samples)


def _permutation_p(
    samples: Sequence[Array], statistic: Callable[..., Any], kind: str, alternative: str
) -> Any:
    """SciPy's permutation test along the last axis. "independent" deals the runs out anew among the
    methods; "samples" shuffles the methods within each study.
    """
    sizes = [sample.shape[-1] for sample in samples]
    if kind == "samples":
        count = math.factorial(len(sizes)) ** sizes[0]
    else:
        count = math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    # SciPy wants two values in each sample, and one run of each method can show nothing.
    if min(sizes) < 2:
        return np.ones(samples[0].shape[:-1])
    return stats.permutation_test(
        samples,
        statistic,
        permutation_type=kind,
        alternative=alternative,
        n_resamples=count if count <= _MOST_COUNTED else _DRAWN,
        vectorized=True,
        axis=-1,
        batch=max(1, _BATCH_RANKS // sum(sample.size for sample in samples)),
        rng=0,
    ).pvalue


def expected_running_time(to_target: Array, spent: Array) -> float:
    """All that the runs spent until they reached the target (NaN if never), for each that did
    (Hansen et al. 2016).
    """
    reached = ~np.isnan(to_target)
    total = float(np.where(reached, to_target, spent).sum())
    return total / int(reached.sum()) if reached.any() else np.inf
