"""The study report's section on planning."""

from bioeq_report.planning.review import review
from bioeq_report.report import format as fmt
from bioeq_report.report.context import Study
from bioeq_report.report.figures.canvas import Figure
from bioeq_report.report.figures.curves import Panel, curves
from bioeq_report.report.tables.model import Table
from bioeq_report.report.terms import METHODS, TESTS


def planning_review(study: Study) -> tuple[Table, list[Figure]] | None:
    planning = study.spec.planning
    found = [(c, r) for c in study.detailed if (r := review(study.dataset, c))]
    if not (planning and found):
        return None
    rows = [
        [
            study.title(c),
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
            f"{study.title(c)}: power as planned, with {r.n} subjects and a CV of "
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
