"""The main table, and the same layout for supportive analyses."""

from collections.abc import Sequence

from bioeq_report.analysis.results import Comparison
from bioeq_report.report import format as fmt
from bioeq_report.report.context import Study, details_of
from bioeq_report.report.tables.model import Footnotes, Marked, Row, Table
from bioeq_report.report.terms import MODELS, SCALES, VERDICTS

_BY_ROUNDING = "Rounding decides this outcome: at full precision it would be the other one."


def main_table(study: Study) -> Table:
    comparisons = study.result.comparisons
    notes = Footnotes()
    rows: list[Row] = []
    for c in comparisons:
        show = fmt.alike([c.mean_test, c.mean_reference])
        name = study.title(c) + (f" ({study.unit(c)})" if study.unit(c) else "")
        secondary = "Secondary endpoint: it does not decide the study."
        cv = c.cv_total if study.spec.design == "parallel" else c.cv_within
        rows.append(
            [
                notes.mark(name, secondary if c.role == "secondary" else None),
                str(c.n),
                show(c.mean_test),
                show(c.mean_reference),
                *outcome_cells(c, notes, study.spec.alpha),
                fmt.percent(cv),
                verdict_cell(c, notes),
            ]
        )
    parallel = study.spec.design == "parallel"
    logs = any(c.transform == "log" for c in comparisons)
    legend = (
        f"{'Geometric least' if logs else 'Least'}-squares means. Ratio: test over reference. "
        f"CI: confidence interval. CV: {'total' if parallel else 'within-subject'} coefficient of "
        "variation."
    )
    return Table(
        "Bioequivalence results",
        [
            "Endpoint",
            "n",
            "Test",
            "Reference",
            *outcome_header(study.spec.alpha),
            "CV (%)",
            "Criteria",
        ],
        "lddddccdl",
        rows,
        [legend + legend_of_gaps(rows), *notes.notes()],
        spanners=[("", 2), ("Mean", 2), ("", 5)],
    )


def legend_of_gaps(rows: Sequence[Row]) -> str:
    return " NE: not estimable." if any(fmt.NOT_ESTIMABLE in row for row in rows) else ""


def outcome_header(alpha: float) -> list[str]:
    return ["Ratio (%)", f"{fmt.level(alpha)} CI (%)", "Limits (%)"]


def outcome_cells(c: Comparison, notes: Footnotes, alpha: float) -> list[str | Marked]:
    """Estimate, interval and limits: of the ratio where there is one, else of the difference."""
    other_level = f"A {fmt.level(c.alpha)} interval." if c.alpha != alpha else None
    if c.ratio is None and c.estimate is not None:
        show = fmt.alike([c.estimate, *(c.difference_ci or ())], 3)
        note = "Test minus reference in the endpoint's unit, as are the interval and the limits."
        return [
            notes.mark(show(c.estimate), note),
            notes.mark(fmt.span(c.difference_ci, show), other_level),
            fmt.span(c.difference_limits, show) if c.difference_limits else fmt.NOT_APPLICABLE,
        ]
    untransformed = "Original scale: arithmetic least-squares means and their ratio."
    return [
        notes.mark(fmt.percent(c.ratio), untransformed if c.transform == "none" else None),
        notes.mark(fmt.span(c.ci), other_level),
        fmt.span(c.limits) if c.limits else fmt.NOT_APPLICABLE,
    ]


def verdict_cell(c: Comparison, notes: Footnotes) -> str | Marked:
    if c.reason:
        return notes.mark(VERDICTS[c.bioequivalent], fmt.sentence(c.reason))
    return notes.mark(VERDICTS[c.bioequivalent], _BY_ROUNDING if c.decided_by_rounding else None)


def supportive_table(study: Study, c: Comparison) -> Table | None:
    notes = Footnotes()
    analyses = [("Pre-specified", c)]
    for entry in details_of(c).supportive:
        if entry.kind == "missing-data":
            continue
        other = entry.comparison
        names = {
            "other-scale": f"{SCALES[other.transform]} scale",
            "other-variance": MODELS[other.model],
        }
        analyses.append((names[entry.kind], other))
    if len(analyses) == 1:
        return None
    rows: list[Row] = [
        [
            name,
            str(a.n),
            fmt.degrees(a.df),
            *outcome_cells(a, notes, c.alpha),
            verdict_cell(a, notes),
        ]
        for name, a in analyses
    ]
    return Table(
        f"{study.title(c)}: the pre-specified and the supportive analyses",
        ["Analysis", "n", "df", *outcome_header(c.alpha), "Criteria"],
        "ldddccl",
        rows,
        [f"Only the row in bold gives the verdict.{legend_of_gaps(rows)}", *notes.notes()],
        strong=frozenset({0}),
    )
