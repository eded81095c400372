"""A fit in the terms that a report uses: ratio, interval, limits, means, CVs and the ANOVA."""

from dataclasses import dataclass

import numpy as np

from bioeq_report.analysis.columns import Columns, give_reason, intervals, numbers, remark
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.results import AnovaRow, EffectRow
from bioeq_report.stats.arrays import Bools, Floats
from bioeq_report.stats.model import Contrast, Fit, cv_from_log_variance


@dataclass(frozen=True)
class Estimates:
    """What the tests take. Its arrays are NaN for an endpoint that cannot be tested."""

    contrast: Contrast
    lower: Floats
    upper: Floats
    testable: Bools


def describe_fit(plan: Plan, fit: Fit, columns: Columns) -> Estimates:
    if fit.converged is not None:
        give_reason(columns, ~fit.converged, "the fit of the model did not converge")
        fit = fit.only(fit.converged)
    estimate, se, df = fit.contrast.estimate, fit.contrast.se, fit.contrast.df
    mean_reference = (
        np.full_like(estimate, np.nan) if fit.mean_reference is None else fit.mean_reference
    )
    give_reason(
        columns,
        df == 0,
        "too few subjects remain: no degrees of freedom are left to estimate the error",
    )
    give_reason(
        columns, ~(se > 0), "the values have no residual variation, so there is no standard error"
    )
    contrast = Contrast(estimate, np.where(se > 0, se, np.nan), np.where(df > 0, df, np.nan))
    lower, upper = describe_difference(
        plan, estimate, contrast.interval(plan.alpha), mean_reference, columns
    )
    columns["se"] = numbers(np.where(df > 0, contrast.se, np.nan))
    columns["df"] = [int(d) if d is not None and d.is_integer() else d for d in numbers(df)]
    if fit.components:
        rows = zip(*map(numbers, fit.components.values()), strict=True)
        columns["components"] = [dict(zip(fit.components, row, strict=True)) for row in rows]
    for name, mean in (("mean_test", fit.mean_test), ("mean_reference", fit.mean_reference)):
        if mean is not None:
            columns[name] = numbers(np.exp(mean) if plan.log else mean)
    _variability(plan, fit, np.where(mean_reference > 0, mean_reference, np.nan), columns)
    if fit.anova:
        columns["anova"] = _anova_rows(fit)
    if fit.effects:
        columns["effects"] = [
            () if why else rows
            for why, rows in zip(columns["reason"], _effect_rows(fit), strict=True)
        ]
    testable = np.array([reason is None for reason in columns["reason"]])
    return Estimates(contrast, lower, upper, testable)


def describe_difference(
    plan: Plan,
    estimate: Floats,
    interval: tuple[Floats, Floats],
    reference: Floats,
    columns: Columns,
) -> tuple[Floats, Floats]:
    """Returns the limits on the analysis scale. Without logarithms, `reference` is their base."""
    base = np.where(reference > 0, reference, np.nan)
    lower, upper = _difference_limits(plan, base)
    give_reason(
        columns,
        np.isnan(lower),
        "percentage limits need a positive reference mean; give limits on the difference",
    )
    columns["estimate"] = numbers(estimate)
    columns["difference_ci"] = intervals(*interval)
    columns["difference_limits"] = intervals(lower, upper)
    if plan.log or plan.limits.kind == "ratio":
        with np.errstate(over="ignore"):
            ratio, *ci = (np.exp(d) if plan.log else 1 + d / base for d in (estimate, *interval))
            limits = [(plan.limits.lower, plan.limits.upper)] * len(estimate)
            exponents = intervals(np.exp(lower), np.exp(upper))
        columns["ratio"], columns["ci"] = numbers(ratio), intervals(*ci)
        columns["limits"] = limits if plan.limits.kind == "ratio" else exponents
    return lower, upper


def _difference_limits(plan: Plan, reference_mean: Floats) -> tuple[Floats, Floats]:
    def on_analysis_scale(limit: float) -> Floats:
        if plan.limits.kind == "difference":
            return np.full_like(reference_mean, limit)
        if plan.log:
            return np.full_like(reference_mean, np.log(limit))
        return (limit - 1) * reference_mean

    return on_analysis_scale(plan.limits.lower), on_analysis_scale(plan.limits.upper)


def _variability(plan: Plan, fit: Fit, reference_mean: Floats, columns: Columns) -> None:
    variances = {"within": fit.var_within, "between": fit.var_between, "total": fit.var_total}
    for name, variance in variances.items():
        if variance is not None:
            real = np.where(variance >= 0, variance, np.nan)
            cv = cv_from_log_variance(real) if plan.log else np.sqrt(real) / reference_mean
            columns[f"cv_{name}"] = numbers(cv)
            if name != "total":
                columns[f"var_{name}"] = numbers(variance)
    if fit.var_between is not None:
        remark(
            columns,
            "notes",
            fit.var_between < 0,
            "The estimate of the between-subject variance is negative, so there is no "
            "between-subject CV.",
        )
    if fit.var_between is not None and fit.effects:
        remark(
            columns,
            "notes",
            fit.var_between == 0,
            "The between-subject variance is estimated at its bound, zero.",
        )


def _anova_rows(fit: Fit) -> list[tuple[AnovaRow, ...]]:
    by_term = [
        [
            AnovaRow(term.source, term.df, ss, ss / term.df, f, p)
            for ss, f, p in zip(term.ss.tolist(), numbers(term.f), numbers(term.p), strict=True)
        ]
        for term in fit.anova
    ]
    return list(zip(*by_term, strict=True))


def _effect_rows(fit: Fit) -> list[tuple[EffectRow, ...]]:
    by_term = [
        [
            EffectRow(term.source, term.df, *figures)
            for figures in zip(
                numbers(term.error_df), numbers(term.f), numbers(term.p), strict=True
            )
        ]
        for term in fit.effects
    ]
    return list(zip(*by_term, strict=True))
