"""The study report's section on planning."""

from bioeq_report.outputs.report import format as fmt
from bioeq_report.outputs.report.canvas import Figure
from bioeq_report.outputs.report.context import Context
from bioeq_report.outputs.report.curves import Panel, curves
from bioeq_report.outputs.report.table import Table
from bioeq_report.outputs.report.terms import METHODS, TESTS
from bioeq_report.planning.review import review


def planning_review(context: Context) -> tuple[Table, list[Figure]] | None:
    planning = context.spec.planning
    found = [(c, r) for c in context.detailed if (r := review(context.dataset, c))]
    if not (planning and found):
        return None
    rows = [
        [
            context.title(c),
            str(r.n),
            fmt.percent(r.assumed_cv),
            fmt.percent(r.power),
            str(c.n),
            fmt.percent(r.observed_cv),
            fmt.span(r.cv_interval),
        ]
        for c, r in found
    ]
    note = f"The power is that of the plan, at a true ratio of {fmt.percent(planning.ratio)}%."
    if any(c.scaled for c, _ in found):
        note += (
            f" For a scaled method it is from 20,000 simulated studies (seed {planning.seed}), and "
            f"the CV is the reference's."
        )
    table = Table(
        "The plan beside the study",
        ["Endpoint", "n", "CV (%)", "Power (%)", "n", "CV (%)", "Its 90% CI (%)"],
        "ldddddc",
        rows,
        [note],
        spanners=[("", 1), ("Planned", 3), ("Observed", 3)],
    )
    figures = [
        curves(
            f"{context.title(c)}: power as planned, with {r.n} subjects and a CV of "
            f"{fmt.percent(r.assumed_cv)}%",
            [
                Panel(
                    "",
                    {
                        TESTS[t] if c.method == "abe" else METHODS[c.method]: (
                            100 * r.ratios,
                            100 * p,
                        )
                        for t, p in r.powers.items()
                    },
                    marks=[100 * planning.ratio],
                )
            ],
            ("True ratio (%)", "Power (%)"),
            "The faint line marks the assumed ratio. Where the tests' powers are alike, their "
            "curves coincide.",
        )
        for c, r in found
        if r.powers
    ]
    return table, figures
