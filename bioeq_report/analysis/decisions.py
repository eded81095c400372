"""Runs the chosen equivalence tests on a batch of estimates."""

from collections.abc import Sequence

import numpy as np

from bioeq_report.analysis.columns import numbers
from bioeq_report.analysis.estimates import Estimates
from bioeq_report.analysis.results import OneSidedTests, TestResult
from bioeq_report.stats.equivalence import region
from bioeq_report.stats.tost import one_sided_tests


def run_tests(
    names: Sequence[str], alpha: float, estimates: Estimates
) -> list[dict[str, TestResult]]:
    contrast = estimates.contrast
    results: list[dict[str, TestResult]] = [{} for _ in contrast.estimate]
    for df in np.unique(contrast.df[estimates.testable]).tolist():
        at = np.flatnonzero(estimates.testable & (contrast.df == df))
        for name in names:
            decision = region(name, alpha, df).decide(
                contrast.estimate[at], contrast.se[at], estimates.lower[at], estimates.upper[at]
            )
            outcomes = map(
                TestResult,
                decision.equivalent.tolist(),
                numbers(decision.p),
                numbers(decision.smallest_margin),
            )
            for i, outcome in zip(at.tolist(), outcomes, strict=True):
                results[i][name] = outcome
    return results


def one_sided(estimates: Estimates) -> list[OneSidedTests | None]:
    tests = one_sided_tests(estimates.contrast, estimates.lower, estimates.upper)
    rows = np.column_stack([tests.t_lower, tests.p_lower, tests.t_upper, tests.p_upper]).tolist()
    return [
        OneSidedTests(*row) if testable else None
        for row, testable in zip(rows, estimates.testable, strict=True)
    ]
