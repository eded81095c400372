"""Two independent groups, with Welch's or the pooled standard error."""

from dataclasses import dataclass

import numpy as np

from bioeq_report.stats.arrays import Floats, squares
from bioeq_report.stats.model import (
    REFERENCE,
    TEST,
    Contrast,
    Fit,
    Layout,
    NotEstimable,
    anova_term,
    without_noise,
)


@dataclass(frozen=True)
class Arm:
    n: int
    mean: Floats
    ss: Floats

    def variance_of_mean(self) -> Floats:
        return self.ss / (self.n - 1) / self.n


def split_arms(layout: Layout, y: Floats, *, pooled: bool) -> tuple[Arm, Arm]:
    """The test arm and the reference arm."""
    groups = y[layout.treatment == TEST], y[layout.treatment == REFERENCE]
    sizes = [len(group) for group in groups]
    if min(sizes) < (1 if pooled else 2) or sum(sizes) < 3:
        raise NotEstimable(
            f"too few subjects remain to estimate the variance: {sizes[0]} on the test product "
            f"and {sizes[1]} on the reference"
        )
    test, reference = (
        Arm(len(g), g.mean(axis=0), without_noise(squares(g - g.mean(axis=0)), g)) for g in groups
    )
    return test, reference


def welch_df(a: Floats, df_a: int, b: Floats, df_b: int) -> Floats:
    """Satterthwaite's degrees of freedom for the sum of two variance estimates."""
    share = a / np.where(a + b > 0, a + b, np.nan)
    return 1 / (share**2 / df_a + (1 - share) ** 2 / df_b)


def fit_parallel(layout: Layout, y: Floats, *, pooled: bool) -> Fit:
    test, reference = split_arms(layout, y, pooled=pooled)
    estimate = test.mean - reference.mean
    df, rss = test.n + reference.n - 2, test.ss + reference.ss
    if not pooled:
        a, b = test.variance_of_mean(), reference.variance_of_mean()
        contrast = Contrast(estimate, np.sqrt(a + b), welch_df(a, test.n - 1, b, reference.n - 1))
        return Fit(contrast, test.mean, reference.mean, var_total=rss / df)
    weight = 1 / test.n + 1 / reference.n
    return Fit(
        Contrast(estimate, np.sqrt(weight * rss / df), np.full_like(estimate, df)),
        test.mean,
        reference.mean,
        var_total=rss / df,
        anova=(
            anova_term("treatment", 1, estimate**2 / weight, df, rss),
            anova_term("residual", df, rss),
        ),
    )
