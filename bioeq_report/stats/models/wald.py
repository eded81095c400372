"""The fixed effects of a mixed model, and inference on them with Satterthwaite's df."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bioeq_report.stats.arrays import Floats, indicators, recode
from bioeq_report.stats.model import Contrast, EffectTest, Layout, NotEstimable
from bioeq_report.stats.models.crossover import Projection, effect_columns


class FixedEffects:
    """Sequence (within group), period and treatment. `x` is an orthonormal basis for them."""

    def __init__(self, layout: Layout) -> None:
        cell = recode(layout.cell())
        effects, periods = effect_columns(layout)
        self.cells = int(cell.max()) + 1
        self._projection = Projection(np.hstack([indicators(cell), effects]))
        self.x = self._projection.basis
        unit = np.eye(self.cells + effects.shape[1])
        self._test = self.cells + periods
        self._unit = unit
        sequence = indicators(layout.sequence[np.unique(cell, return_index=True)[1]])
        means = (sequence / sequence.sum(axis=0)).T @ unit[: self.cells]
        self._terms = {
            "sequence": means[1:] - means[:1],
            "period": unit[self.cells : self._test],
            "treatment": unit[self._test :],
        }
        if not self._projection.estimable(unit[self._test]):
            raise NotEstimable(
                "treatment cannot be told apart from period: too few subjects had the products in "
                "different orders and in the same periods"
            )

    def difference(self) -> Floats:
        return np.asarray(self._unit[self._test] @ self._projection.root)

    def reference_mean(self) -> Floats | None:
        weights = self._unit[: self.cells].mean(axis=0)
        return weights @ self._projection.root if self._projection.estimable(weights) else None

    def tests(
        self, found: "Estimated", dfs: Mapping[str, int] | None = None
    ) -> tuple[EffectTest, ...]:
        """`dfs` replace Satterthwaite's. An effect that the data cannot isolate has NaN."""
        nan = np.full(len(found.beta), np.nan)
        return tuple(
            found.test(source, weights @ self._projection.root, dfs[source] if dfs else None)
            if self._projection.estimable(weights)
            else EffectTest(source, len(weights), nan, nan, nan)
            for source, weights in self._terms.items()
            if len(weights)
        )


@dataclass(frozen=True)
class Estimated:
    """The first axis is the endpoint.

    `slopes` are the derivatives of `covariance` by each variance parameter, and `spread` is the
    covariance of those parameters.
    """

    beta: Floats
    covariance: Floats
    slopes: Floats
    spread: Floats

    def _variance_and_df(self, weights: Floats) -> tuple[Floats, Floats]:
        """`weights` is endpoints × contrasts × coefficients."""
        variance = np.sum(weights @ self.covariance * weights, axis=-1)
        gradient = np.sum(weights[:, None] @ self.slopes * weights[:, None], axis=-1)
        return variance, 2 * variance**2 / np.sum(self.spread @ gradient * gradient, axis=1)

    def contrast(self, weights: Floats, df: float | None = None) -> Contrast:
        variance, satterthwaite = self._variance_and_df(weights[None, None])
        found = satterthwaite[:, 0] if df is None else np.full(len(variance), float(df))
        return Contrast(self.beta @ weights, np.sqrt(variance[:, 0]), found)

    def test(self, source: str, weights: Floats, df: float | None = None) -> EffectTest:
        """The F test, from uncorrelated contrasts whose df are pooled (Fai and Cornelius)."""
        count = len(weights)
        rotation = np.linalg.eigh(weights @ self.covariance @ weights.T)[1]
        apart = np.swapaxes(rotation, 1, 2) @ weights
        variance, each = self._variance_and_df(apart)
        f = np.mean(np.sum(apart * self.beta[:, None], axis=-1) ** 2 / variance, axis=1)
        if df is not None:
            error_df = np.full_like(f, df)
        elif count == 1:
            error_df = each[:, 0]
        else:
            error_df = 2 + 1 / np.mean(1 / np.maximum(each - 2, 1e-12), axis=1)
        return EffectTest(source, count, error_df, f, np.asarray(special.fdtrc(count, error_df, f)))
