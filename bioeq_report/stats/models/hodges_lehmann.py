"""The Hodges-Lehmann estimate of T − R, and the interval from Wilcoxon's exact distribution."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.model import REFERENCE, TEST, Layout, NotEstimable
from bioeq_report.stats.models.crossover import treatment_estimable
from bioeq_report.stats.models.replicates import product_means
from bioeq_report.stats.tolerance import denoised

MOST_PAIRS = 20_000_000
Sizes = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Shift:
    """The bounds are the `rank`-th smallest and largest pair; NaN if `rank` is 0."""

    estimate: Floats
    lower: Floats
    upper: Floats
    rank: int
    pairs: int
    level: float
    periods_allowed_for: bool
    subjects: int


def hodges_lehmann(layout: Layout, y: Floats, alpha: float, *, parallel: bool) -> Shift:
    if parallel:
        shift = _two_samples(
            [(y[layout.treatment == TEST], y[layout.treatment == REFERENCE])], alpha
        )
    else:
        shift = _within_subjects(layout, y, alpha)
    # These are sums of a few values, so 1.1 − 0.8 can be given as 0.3 and meet that limit.
    estimate, lower, upper = (denoised(x, y) for x in (shift.estimate, shift.lower, shift.upper))
    return replace(shift, estimate=estimate, lower=lower, upper=upper)


def _within_subjects(layout: Layout, y: Floats, alpha: float) -> Shift:
    # A group in which everyone had one order says nothing about the products.
    groups = [
        g for g in np.unique(layout.group) if treatment_estimable(layout.take(layout.group == g))
    ]
    if not groups:
        raise NotEstimable("everyone had one order, so treatment cannot be told apart from period")
    kept = np.isin(layout.group, groups)
    layout, y = layout.take(kept), y[kept]
    test, reference, _ = product_means(layout, y)
    in_test, in_reference, _ = product_means(layout, layout.period_columns())
    differences, periods = test - reference, np.round(in_test - in_reference, 9)
    # Period effects cancel between subjects who had the two products in opposite periods.
    orders = {tuple(row) for row in periods.tolist()}
    opposites = sorted((order, tuple(-x for x in order)) for order in orders)
    halves = [
        [differences[np.all(periods == side, axis=1)] / 2 for side in pair]
        for pair in opposites
        if pair[0] < pair[1] and pair[1] in orders
    ]
    if 2 * sum(len(first) + len(second) for first, second in halves) >= len(differences):
        return _two_samples([(first, -second) for first, second in halves], alpha)
    count = len(differences)
    _check_size(count**2 // 2)
    i, j = np.triu_indices(count)
    averages = (differences[i] + differences[j]) / 2
    return _shift(
        averages, signed_rank_cdf(count), alpha, count, periods_allowed_for=not periods.any()
    )


def _two_samples(strata: list[tuple[Floats, Floats]], alpha: float) -> Shift:
    sizes = tuple((len(a), len(b)) for a, b in strata)
    _check_size(sum(m * n for m, n in sizes))
    pairs = np.vstack([(a[:, None] - b).reshape(-1, a.shape[1]) for a, b in strata])
    return _shift(pairs, rank_sum_cdf(sizes), alpha, sum(map(sum, sizes)), periods_allowed_for=True)


def _check_size(pairs: int) -> None:
    if not pairs:
        raise NotEstimable("too few subjects remain: both products need values")
    if pairs > MOST_PAIRS:
        raise NotEstimable(f"the subjects form more than {MOST_PAIRS:,} pairs")


def _shift(
    pairs: Floats, cdf: Floats, alpha: float, subjects: int, *, periods_allowed_for: bool
) -> Shift:
    ordered = np.sort(pairs, axis=0)
    rank = int(np.sum(cdf <= alpha + 1e-12))
    lower, upper = ordered[[rank - 1, -rank]] if rank else np.full((2, pairs.shape[1]), np.nan)
    level = 1 - 2 * float(cdf[rank - 1]) if rank else 1.0
    return Shift(
        np.median(ordered, axis=0),
        lower,
        upper,
        rank,
        len(pairs),
        level,
        periods_allowed_for,
        subjects,
    )


@lru_cache(maxsize=64)
def rank_sum_cdf(sizes: Sizes) -> Floats:
    """Of the Mann-Whitney count, summed over strata of these sizes."""
    top = sum(m * n for m, n in sizes)
    sd = math.sqrt(sum(m * n * (m + n + 1) for m, n in sizes) / 12)
    half, length = _half_frequencies(top, sd, large=max(map(min, sizes)) >= 60)
    transform = np.ones_like(half)
    for m, n in map(sorted, sizes):
        for i in range(1, m + 1):
            transform *= i * np.sin((n + i) * half) / ((n + i) * np.sin(i * half))
    return _inverted(transform, half, top, length)


@lru_cache(maxsize=64)
def signed_rank_cdf(n: int) -> Floats:
    top = n * (n + 1) // 2
    half, length = _half_frequencies(top, math.sqrt(top * (2 * n + 1) / 12), large=n >= 120)
    transform = np.ones_like(half)
    for i in range(1, n + 1):
        transform *= np.cos(i * half)
    return _inverted(transform, half, top, length)


def _half_frequencies(top: int, sd: float, *, large: bool) -> tuple[Floats, int]:
    """Both distributions come from their Fourier transforms, since the usual recursions overflow
    or cancel in large samples. A prime length keeps every sine in a denominator from being 0."""
    length = top + 2
    while any(length % d == 0 for d in range(2, math.isqrt(length) + 1)):
        length += 1
    # In a large sample the transform is below rounding error at all higher frequencies.
    count = min(length // 2, int(10 * length / sd)) if large else length // 2
    return np.arange(1, count + 1, dtype=np.float64) * math.pi / length, length


def _inverted(transform: Floats, half: Floats, top: int, length: int) -> Floats:
    spectrum = np.append(1, transform * np.exp(-1j * top * half))
    return np.cumsum(np.fft.irfft(spectrum, length)[: top + 1])
