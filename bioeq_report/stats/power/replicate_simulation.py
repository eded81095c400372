"""The sufficient statistics of complete replicate studies, drawn without drawing subjects.

Within a sequence, the scatter of T − R, of R − R and of T − T are independent chi-squares. What
else an analysis uses is in the means of each sequence and period, which are drawn as they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bioeq_report.stats.arrays import Bools, Floats, Ints, indicators, means_by, recode, squares
from bioeq_report.stats.model import Contrast
from bioeq_report.stats.models.crossover import Projection
from bioeq_report.stats.models.replicates import OwnVariance


@dataclass(frozen=True)
class Drawn:
    contrast: Contrast
    reference: OwnVariance
    test: OwnVariance


def draw_studies(
    sequences: Sequence[str],
    sizes: Ints,
    difference: float,
    variances: tuple[float, float],
    count: int,
    rng: np.random.Generator,
    *,
    anova: bool,
) -> Drawn:
    """`variances` are within subjects, of T and of R. `anova` is EMA's analysis; else FDA's."""
    sequence = np.repeat(np.arange(len(sequences)), [len(s) for s in sequences])
    period = np.concatenate([np.arange(len(s)) for s in sequences])
    is_test = np.array([letter == "T" for letter in "".join(sequences)])
    n_test, n_reference = np.bincount(sequence, is_test), np.bincount(sequence, ~is_test)
    sd = np.sqrt(np.where(is_test, *variances) / sizes[sequence])
    means = (difference * is_test)[:, None] + sd[:, None] * rng.standard_normal((len(sd), count))

    def scatter(df: float) -> Floats:
        return rng.chisquare(df, count) if df else np.zeros(count)

    def misfit(cells: Bools, x: Floats) -> tuple[Projection, Floats, Floats, int]:
        """The weighted regression of these cells' means, within sequences."""
        own, weight = recode(sequence[cells]), np.sqrt(sizes[sequence[cells]])[:, None]
        centred_x, y = (weight * (v[cells] - means_by(own, v[cells])[own]) for v in (x, means))
        fit = Projection(centred_x)
        return fit, y, squares(y - fit.fitted(y)), len(own) - int(own.max()) - 1 - fit.rank

    df_t, df_r = (int(np.sum((sizes - 1) * np.maximum(n - 1, 0))) for n in (n_test, n_reference))
    ss_t, ss_r = variances[0] * scatter(df_t), variances[1] * scatter(df_r)
    both = np.flatnonzero((n_test > 0) & (n_reference > 0))
    ss_i = np.array(
        [
            (variances[0] / n_test[i] + variances[1] / n_reference[i]) * scatter(sizes[i] - 1)
            for i in both
        ]
    )
    df_i = int(np.sum(sizes[both] - 1))

    if anova:
        fit, y, ss, df = misfit(
            np.ones_like(is_test), np.column_stack([is_test, indicators(period)])
        )
        df += df_t + df_r + df_i
        ss += ss_t + ss_r + 1 / (1 / n_test[both] + 1 / n_reference[both]) @ ss_i
        estimate, variance = fit.coefficients(y)[0], ss / df * np.sum(fit.root[0] ** 2)
        _, _, extra_ss, extra_df = misfit(~is_test, indicators(period))
        ss_r, df_r = ss_r + extra_ss, df_r + extra_df
    else:
        weights = np.where(is_test, 1, -1) / np.where(
            is_test, n_test[sequence], n_reference[sequence]
        )
        estimate, df = weights * np.isin(sequence, both) @ means / len(both), df_i
        variance = ss_i.sum(axis=0) / df * np.sum(1 / sizes[both]) / len(both) ** 2
    return Drawn(
        Contrast(estimate, np.sqrt(variance), np.array(float(df))),
        OwnVariance(ss_r / max(df_r, 1), df_r),
        OwnVariance(ss_t / max(df_t, 1), df_t),
    )
