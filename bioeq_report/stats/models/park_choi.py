"""Park and Choi's maximum likelihood for a 2×2 in which some subjects lack period 2."""

from dataclasses import dataclass

import numpy as np

from bioeq_report.stats.arrays import Floats, Ints, squares
from bioeq_report.stats.model import TEST, Contrast, Fit, Layout, NotEstimable
from bioeq_report.stats.roots import solve


@dataclass(frozen=True)
class Moments:
    """All that the estimator needs. Rows are the sequences TR and RT; columns are endpoints.

    `first` and `ss_all` are of everyone's period 1. The rest are of the completers: their means in
    each period, and their pooled squares and products over m.
    """

    n_k: Ints
    m_k: Ints
    first: Floats
    mean_1: Floats
    mean_2: Floats
    ss_all: Floats
    s11: Floats
    s12: Floats
    s22: Floats


@dataclass(frozen=True)
class ParkChoi:
    """`gamma` is Γ₁₁, Γ₁₂ and Γ₂₂ of the two periods' means."""

    rho: Floats
    variance: Floats
    first: Floats
    second: Floats
    gamma: tuple[Floats, Floats, Floats]
    df: int

    def fit(self) -> Fit:
        mean_test = (self.first[0] + self.second[1]) / 2
        mean_reference = (self.first[1] + self.second[0]) / 2
        g11, g12, g22 = self.gamma
        se = np.sqrt(np.maximum(np.sum(g11 - 2 * g12 + g22, axis=0), 0)) / 2
        return Fit(
            Contrast(mean_test - mean_reference, se, np.full_like(se, self.df)),
            mean_test,
            mean_reference,
            var_within=self.variance * (1 - self.rho),
            var_between=self.variance * self.rho,
            converged=~np.isnan(se) | (np.abs(self.rho) == 1),
        )


def fit_park_choi(layout: Layout, y: Floats) -> Fit:
    return park_choi(moments(layout, y)).fit()


def moments(layout: Layout, y: Floats) -> Moments:
    """Every subject must have period 1."""
    order = np.argsort(layout.subject, kind="stable")
    early, late = (order[layout.period[order] == period] for period in (1, 2))
    completed = early[np.isin(layout.subject[early], layout.subject[late])]
    test_first = layout.treatment == TEST
    # For each sequence: period 1 of everyone, then periods 1 and 2 of the completers.
    blocks = [
        (
            y[early[test_first[early] == tr]],
            *(y[r[test_first[completed] == tr]] for r in (completed, late)),
        )
        for tr in (True, False)
    ]
    n_k, m_k = (np.array([[len(block[i])] for block in blocks]) for i in (0, 1))
    m = int(m_k.sum())
    if m_k.min() < 1 or m < 3:
        raise NotEstimable("too few subjects remain: three must be complete, in both sequences")
    first, mean_1, mean_2 = (
        np.array([block[i].mean(axis=0) for block in blocks]) for i in range(3)
    )
    everyone, c1, c2 = (
        np.vstack([block[i] - block[i].mean(axis=0) for block in blocks]) for i in range(3)
    )
    s11, s12, s22 = squares(c1) / m, np.sum(c1 * c2, axis=0) / m, squares(c2) / m
    return Moments(n_k, m_k, first, mean_1, mean_2, squares(everyone), s11, s12, s22)


def park_choi(data: Moments) -> ParkChoi:
    n_k, m_k, ss_all, s11, s12, s22 = data.n_k, data.m_k, data.ss_all, data.s11, data.s12, data.s22
    n, m = int(n_k.sum()), int(m_k.sum())

    def score(rho: Floats) -> Floats:
        cubic = (m * s11 - ss_all) * rho + (n - m) * s12
        return np.asarray((cubic * rho + ss_all - n * s22 - (n + m) * s11) * rho + (n + m) * s12)

    rho = solve(score, np.zeros_like(s12), np.sign(s12))
    rho = np.where(s11 + s22 - 2 * s12 > 1e-13 * s11 + 1e-26 * data.first[0] ** 2, rho, 1.0)
    shift = data.mean_1 - data.first  # how far the completers were from everyone in period 1
    ss_b, cross = m * (s22 - 2 * rho * s12 + rho**2 * s11), m * (s12 - rho * s11)
    with np.errstate(divide="ignore", invalid="ignore"):
        w = 1 - rho**2
        variance = (n * ss_all / (n - 2) + m * ss_b / (m - 2) / w) / (n + m)
        # The observed information on ρ, less what it shares with the variance.
        on_rho = (
            (m * s11 + np.sum(m_k * shift**2, axis=0)) / w
            - 4 * rho * cross / w**2
            + (1 + 3 * rho**2) * ss_b / w**3
        ) / variance - m * (1 + rho**2) / w**2
        on_rho -= 2 * ((cross / w - rho * ss_b / w**2) / variance) ** 2 / (n + m)
        # In terms of μ₁ and μ₂ − ρμ₁, each sequence's 4×4 matrix inverts in closed form.
        on_second = m_k / (variance * w) - (m_k * shift / (variance * w)) ** 2 / on_rho
        g11 = variance / n_k
        g22 = rho**2 * g11 + np.where((on_second > 0) & (on_rho > 0), 1 / on_second, np.nan)
    return ParkChoi(
        rho, variance, data.first, data.mean_2 - rho * shift, (g11, rho * g11, g22), m - 2
    )
