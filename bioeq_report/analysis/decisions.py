"""Runs the chosen equivalence tests on a batch of estimates."""

from collections.abc import Sequence

import numpy as np

from bioeq_report.analysis.columns import Columns, intervals, numbers
from bioeq_report.analysis.estimates import Estimates
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.results import Interval, OneSidedTests, TestResult
from bioeq_report.stats import rule_75_75
from bioeq_report.stats.arrays import Floats, Ints
from bioeq_report.stats.equivalence import REGIONS, region
from bioeq_report.stats.model import Contrast, Layout, NotEstimable
from bioeq_report.stats.tost import one_sided_tests

_SIGNIFICANT = "the difference is statistically significant, so no limit would pass"


def run_tests(
    names: Sequence[str], alpha: float, estimates: Estimates
) -> list[dict[str, TestResult]]:
    """The tests that are regions."""
    dfs = estimates.contrast.df
    results: list[dict[str, TestResult]] = [{} for _ in dfs]
    for df in np.unique(dfs[estimates.testable]).tolist():
        at = np.flatnonzero(estimates.testable & (dfs == df))
        for name in filter(REGIONS.__contains__, names):
            for i, outcome in zip(at.tolist(), _run(name, alpha, df, estimates, at), strict=True):
                results[i][name] = outcome
    return results


def _run(name: str, alpha: float, df: float, estimates: Estimates, at: Ints) -> list[TestResult]:
    try:
        test = region(name, alpha, df)
    except NotEstimable as error:
        return [TestResult(None, reason=str(error))] * len(at)
    lower, upper = estimates.lower[at], estimates.upper[at]
    found = test.decide(estimates.contrast.estimate[at], estimates.contrast.se[at], lower, upper)
    centre, half_width = (lower + upper) / 2, found.smallest_margin
    spans: list[Interval | None] = [None] * len(at)
    if name == "s-homogeneous":
        spans = intervals(centre - half_width, centre + half_width)
    return [
        TestResult(equivalent, p, margin, span, reason=_SIGNIFICANT if margin is None else None)
        for equivalent, p, margin, span in zip(
            found.equivalent.tolist(), numbers(found.p), numbers(half_width), spans, strict=True
        )
    ]


def assess(
    estimate: float, se: float, df: float, limits: Interval, alpha: float
) -> dict[str, TestResult]:
    """Every test, from summary figures."""
    d, s, v, lower, upper = (np.array([x]) for x in (estimate, se, df, *limits))
    (tests,) = run_tests(list(REGIONS), alpha, Estimates(Contrast(d, s, v), lower, upper, s > 0))
    reason = "the rule needs each subject's own ratio, which summary figures do not give"
    return tests | {"75-75": TestResult(None, reason=reason)}


def add_75_75(plan: Plan, layout: Layout, values: Floats, columns: Columns) -> None:
    try:
        if not plan.log and plan.limits.kind == "difference":
            raise NotEstimable(
                "the rule is for ratios, and this endpoint's limits are on a difference"
            )
        ratios = rule_75_75.subject_ratios(layout, values)
    except NotEstimable as error:
        outcomes = [TestResult(None, reason=str(error))] * values.shape[1]
    else:
        n, counts = len(ratios), rule_75_75.count_within(ratios).tolist()
        outcomes = [
            TestResult(None, reason="a value is not positive, so a subject has no ratio")
            if undefined
            else TestResult(rule_75_75.passes(within, n), n_within=within, n=n)
            for within, undefined in zip(counts, np.isnan(ratios.sum(axis=0)), strict=True)
        ]
    for tests, outcome, reason in zip(columns["tests"], outcomes, columns["reason"], strict=True):
        if not reason:
            tests["75-75"] = outcome


def one_sided(estimates: Estimates) -> list[OneSidedTests | None]:
    tests = one_sided_tests(estimates.contrast, estimates.lower, estimates.upper)
    rows = np.column_stack([tests.t_lower, tests.p_lower, tests.t_upper, tests.p_upper]).tolist()
    return [
        OneSidedTests(*row) if testable else None
        for row, testable in zip(rows, estimates.testable, strict=True)
    ]
