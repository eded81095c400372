"""An endpoint such as Tmax: medians, and the Hodges-Lehmann estimate with its exact interval."""

import numpy as np

from bioeq_report.analysis.columns import Columns, give_reason, remark
from bioeq_report.analysis.estimates import describe_difference
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.results import DESCRIPTIVE, Ranks
from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.hodges_lehmann import hodges_lehmann
from bioeq_report.stats.model import REFERENCE, TEST, Layout, NotEstimable


def describe_shift(plan: Plan, layout: Layout, y: Floats, columns: Columns) -> None:
    if not len(y):
        raise NotEstimable("too few subjects remain: none has the values that the analysis needs")
    shift = hodges_lehmann(layout, y, plan.alpha, parallel=plan.design.family == "parallel")
    values = np.exp(y) if plan.log else y
    medians = [np.median(values[layout.treatment == code], axis=0) for code in (TEST, REFERENCE)]
    ranks = (shift.rank, shift.pairs + 1 - shift.rank, shift.level) if shift.rank else (None,) * 3
    columns["ranks"] = [
        Ranks(t, r, *ranks) for t, r in zip(*(m.tolist() for m in medians), strict=True)
    ]
    everyone = np.ones(y.shape[1], dtype=bool)
    give_reason(
        columns,
        everyone & (shift.rank == 0),
        "too few subjects remain for an interval of this level",
    )
    give_reason(columns, everyone & (not plan.judged), DESCRIPTIVE)
    describe_difference(plan, shift.estimate, (shift.lower, shift.upper), medians[1], columns)
    if not plan.judged:
        for name in ("difference_limits", "ratio", "ci", "limits"):
            columns.pop(name, None)
    remark(
        columns,
        "notes",
        everyone & (not shift.periods_allowed_for),
        "The sequences do not pair off with the products in opposite periods, so this interval is "
        "from the signed-rank test and assumes that there is no period effect.",
    )
