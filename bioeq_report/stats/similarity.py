"""How alike concentration profiles are: a screen for samples that were measured twice."""

from dataclasses import dataclass

import numpy as np

from bioeq_report.stats.arrays import Floats

FEWEST_TIMES = 4


@dataclass(frozen=True)
class Pair:
    """`score` is the mean of |a − b| over the mean of a and b, with b times `factor`."""

    score: float
    first: int
    second: int
    factor: float


def most_similar(profiles: Floats, count: int, *, rescaled: bool) -> list[Pair]:
    """`profiles` is profiles × times, NaN where missed. Rescaling also finds a diluted copy."""
    pairs: list[Pair] = []
    logs = np.log(np.where(profiles > 0, profiles, np.nan))
    for i in range(len(profiles) - 1):
        a, others = profiles[i], profiles[i + 1 :]
        gaps = logs[i] - logs[i + 1 :]
        shared = np.sum(~np.isnan(gaps), axis=1)
        factor = np.exp(np.nansum(gaps, axis=1) / np.maximum(shared, 1) * rescaled)
        b = others * factor[:, None]
        relative = 2 * np.abs(a - b) / np.where(a + b > 0, a + b, np.nan)
        scores = np.nansum(relative, axis=1) / np.maximum(np.sum(~np.isnan(relative), axis=1), 1)
        best = [j for j in np.argsort(scores, kind="stable").tolist() if shared[j] >= FEWEST_TIMES]
        pairs += [Pair(float(scores[j]), i, i + 1 + j, float(factor[j])) for j in best[:count]]
    return sorted(pairs, key=lambda pair: pair.score)[:count]
