"""The power of ABEL, RSABE and FDA's three criteria, by seeded simulation."""

import math

import numpy as np

from bioeq_report.agencies.fda import FDA_NTI, RSABE
from bioeq_report.agencies.rules import Abel
from bioeq_report.analysis.scaling import scaled_limit
from bioeq_report.planning.designs import PlannedDesign
from bioeq_report.stats.arrays import Bools, Ints
from bioeq_report.stats.equivalence.scaled import howe_bound, sd_ratio_upper
from bioeq_report.stats.power.replicate_simulation import Drawn, draw_studies

_USUAL = math.log(1.25)
_BLOCK = 100_000


def scaled_power(
    method: str,
    abel: Abel,
    design: PlannedDesign,
    sizes: Ints,
    ratio: float,
    cvs: tuple[float, float],
    alpha: float,
    studies: int,
    seed: int,
) -> float:
    """`cvs` are within subjects, of T and of R."""
    rng, passed = np.random.default_rng(seed), 0
    variances = math.log1p(cvs[0] ** 2), math.log1p(cvs[1] ** 2)
    for done in range(0, studies, _BLOCK):
        count = min(_BLOCK, studies - done)
        drawn = draw_studies(
            design.sequences, sizes, math.log(ratio), variances, count, rng, anova=method == "abel"
        )
        passed += int(_passes(method, abel, drawn, alpha).sum())
    return passed / studies


def _passes(method: str, abel: Abel, drawn: Drawn, alpha: float) -> Bools:
    contrast, r, t = drawn.contrast, drawn.reference, drawn.test
    furthest = np.abs(contrast.interval(alpha)).max(axis=0)
    central, sw_r = np.abs(contrast.estimate) <= _USUAL, np.sqrt(r.variance)
    if method == "abel":
        return np.asarray(central & (furthest <= scaled_limit(method, abel, sw_r)))
    rule = RSABE if method == "rsabe" else FDA_NTI
    bounded = howe_bound(contrast, r.variance, r.df, rule.theta, alpha) <= 0
    if method == "rsabe":
        return np.where(sw_r >= rule.switch_sd, bounded & central, furthest <= _USUAL)
    steady = sd_ratio_upper(t.variance, t.df, r.variance, r.df, alpha) <= (
        rule.largest_sd_ratio or math.inf
    )
    return np.asarray(bounded & (furthest <= _USUAL) & steady)
