"""Locke's and Fieller's intervals, set beside the conventional one on the original scale."""

from bioeq_report.analysis.columns import Columns, intervals, numbers, remark
from bioeq_report.analysis.dataset import AnalysisSet
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.results import ExactInterval
from bioeq_report.analysis.verdict import within_rounded
from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.fieller import RatioInterval, fieller, locke

TITLES = {
    "locke": "Locke's exact interval",
    "fieller": "Fieller's exact interval (equal variances)",
    "fieller-welch": "Fieller's interval (unequal variances)",
}
_UNBOUNDED = "the interval is unbounded, because the reference mean is not clearly above zero"


def add_exact_intervals(plan: Plan, chosen: AnalysisSet, y: Floats, columns: Columns) -> None:
    remark(
        columns,
        "notes",
        (ci is not None for ci in columns["ci"]),
        "On the original scale the limits and the interval of the ratio treat the reference mean "
        "as known. It is an estimate, so the risk of wrongly concluding bioequivalence can "
        "exceed α.",
    )
    limits = plan.limits.lower, plan.limits.upper
    found: list[list[ExactInterval]] = []
    for method, result in _intervals(plan, chosen, y).items():
        exact = [
            ExactInterval(
                method,
                ratio,
                ci,
                df,
                g,
                within_limits=ci is not None and within_rounded(ci, limits),
                reason=None if ci else _UNBOUNDED,
            )
            for ratio, ci, df, g in zip(
                numbers(result.ratio),
                intervals(result.lower, result.upper),
                numbers(result.df),
                numbers(result.g),
                strict=True,
            )
        ]
        found.append(exact)
        remark(
            columns,
            "warnings",
            (
                ci is not None and within_rounded(ci, limits) != e.within_limits
                for ci, e in zip(columns["ci"], exact, strict=True)
            ),
            f"{TITLES[method]} would decide otherwise than the conventional interval.",
        )
    if found:
        columns["exact_intervals"] = [
            () if reason else row
            for reason, row in zip(columns["reason"], zip(*found, strict=True), strict=True)
        ]


def _intervals(plan: Plan, chosen: AnalysisSet, y: Floats) -> dict[str, RatioInterval]:
    layout = chosen.layout
    if plan.design.family == "parallel":
        found = {"fieller": fieller(layout, y, plan.alpha, pooled=True)}
        if plan.model == "welch":
            found["fieller-welch"] = fieller(layout, y, plan.alpha, pooled=False)
        return found
    if plan.design.family not in ("2x2", "paired") or not chosen.n == chosen.n_both == len(y) / 2:
        return {}  # Locke's interval is for complete pairs, in two periods
    if chosen.n == len(set(layout.cell().tolist())):
        return {}  # it fits a mean per cell, so can be out of df while the ANOVA is not
    return {"locke": locke(layout, y, plan.alpha)}
