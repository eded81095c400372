"""The boundary f of Brown, Hwang and Munk's unbiased test, for a margin of 1.

When the true difference is 1, (d − 1)/s is Student's t on each half-ellipse (d − 1)² + νs² = r².
The test has size α if each of these has probability α between −f and f. See
docs/methods/unbiased.md.
"""

import math
from functools import lru_cache

import numpy as np

from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.model import NotEstimable, t_cdf, t_quantile

_POINTS_PER_ROUND = 160
_MOST_ROUNDS = 500
_FAR = 1e12


@lru_cache(maxsize=32)
def unbiased_boundary(alpha: float, df: float) -> tuple[Floats, Floats]:
    """Standard errors from 0 upwards, and f at each. Between them f is taken to be straight."""
    construction = _Construction(alpha, df)
    se, f = construction.continued(*construction.recursion())
    beyond = se > construction.end_of_line
    se = np.concatenate([[0, construction.end_of_line], se[beyond], [_FAR]])
    f = np.concatenate([[0, 0], f[beyond], [_FAR * float(t_quantile(df, (1 - alpha) / 2))]])
    return se, np.maximum(f, 1 - construction.t * se)


class _Construction:
    def __init__(self, alpha: float, df: float) -> None:
        self.alpha, self.df = alpha, df
        self.t = float(t_quantile(df, alpha))
        self.q = self.t**2 + df
        self.end_of_line = 2 * math.sqrt(df) / self.q

    def _density(self, u: Floats) -> Floats:
        df = self.df
        constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df * math.pi) / 2
        return np.exp(constant - (df + 1) / 2 * np.log1p(u**2 / df))

    def _outside(self, s: Floats, d: Floats) -> tuple[Floats, Floats]:
        """For the half-ellipse through (−d, s): r², and its probability to the left of −f."""
        r2 = (d + 1) ** 2 + self.df * s**2
        mass = t_cdf(self.df, (-d - 1) / s)
        if (low := r2 < 4).any():  # near its foot it enters TOST's triangle again
            short = 4 - r2[low]
            foot = short / (2 * self.t + np.sqrt(np.maximum(4 * self.t**2 - self.q * short, 0)))
            mass[low] -= t_cdf(self.df, self.t - 2 / foot)
        return r2, mass

    def recursion(self) -> tuple[Floats, Floats]:
        """Exact points: each one's mirror image fixes another further up.

        The kink where f leaves TOST's line echoes upwards, fainter in each round. The recursion
        runs until the echo has died away, and what remains is smooth.
        """
        s = np.linspace(2 * self.t / self.q, self.end_of_line, _POINTS_PER_ROUND + 1)[1:]
        d = 1 - self.t * s
        points, echo = [(s, d)], np.ones_like(s)
        while len(points) <= _MOST_ROUNDS and echo.max() > 1e-7:
            r2, outside = self._outside(s, d)
            u = -t_quantile(self.df, self.alpha + outside)
            echo *= self._density((d + 1) / s) / self._density(u)
            s = np.sqrt(r2 / (u**2 + self.df))
            d = 1 + u * s
            points.append((s, d))
        all_s, all_d = np.concatenate(points, axis=1)
        if not np.all(np.diff(all_s) > 0):
            raise NotEstimable(
                "at so large an α and so few df, this test's region has no single boundary"
            )
        return all_s, all_d

    def continued(self, known_s: Floats, known_d: Floats) -> tuple[Floats, Floats]:
        """The same condition solved on a grid, where the recursion would need countless rounds."""
        start = float(known_s[-1])
        knee = max(start, 0.1) * 1.002
        pieces = [(start, knee, 20), (knee, knee + 2, 900), (knee + 2, 2000, 200)]
        s = np.concatenate([np.geomspace(a, b, n + 1)[1:] for a, b, n in pieces])
        all_s = np.concatenate([known_s, s])
        d = np.maximum(1 - self.t * s, 0)
        for _ in range(12):  # a close start: the half-ellipse's two ends taken at the same SE
            d, _ = self._improved(s, d, t_cdf(self.df, (-d - 1) / s), (d + 1) / s)
        for _ in range(100):
            all_d = np.concatenate([known_d, d])
            mirrored = np.hypot(all_d + 1, math.sqrt(self.df) * all_s)
            radius = np.hypot(d - 1, math.sqrt(self.df) * s)
            left_s, left_d = (np.interp(radius, mirrored, v) for v in (all_s, all_d))
            outside = self._outside(left_s, left_d)[1]
            d, error = self._improved(s, d, outside, (left_d + 1) / left_s)
            if error < 1e-6 * self.alpha:
                break
        if not error < 1e-4 * self.alpha:
            raise NotEstimable("the construction of this test's boundary did not converge")
        return all_s, np.concatenate([known_d, d])

    def _improved(
        self, s: Floats, d: Floats, outside: Floats, left_t: Floats
    ) -> tuple[Floats, float]:
        """A Newton step that moves both ends of the arc, and the error in size before it."""
        u = (d - 1) / s
        excess = t_cdf(self.df, u) - outside - self.alpha
        step = s * excess / (self._density(u) + self._density(left_t))
        return d - step, float(np.abs(excess).max())
