"""Each agency's summary tables. The PDF and the Word file are made from these same models."""

from collections.abc import Callable, Sequence

from bioeq_report.agencies import AGENCIES
from bioeq_report.analysis.results import Comparison, Summary
from bioeq_report.outputs.report import format as fmt
from bioeq_report.outputs.report.context import Context, details_of
from bioeq_report.outputs.report.profiles.tables import ema_profile_checks
from bioeq_report.outputs.report.synopsis.tables import estimate_cells, legend_of_gaps
from bioeq_report.outputs.report.table import Footnotes, Row, Table


def agency_tables(context: Context) -> list[Table]:
    layouts = {"fda": _fda, "ema": _ema, "hc": _health_canada}
    layout = layouts.get(AGENCIES[context.spec.agency].tables or "")
    return [table for table in layout(context) if table.rows] if layout else []


def _table(
    title: str, header: list[str], align: str, rows: Sequence[Row], notes: Footnotes, legend: str
) -> Table:
    return Table(title, header, align, rows, [legend + legend_of_gaps(rows), *notes.notes()])


def _parametric(context: Context) -> list[Comparison]:
    return [c for c in context.detailed if c.method != "distribution-free"]


def _each_product(c: Comparison, cell: Callable[[Summary, fmt.Format], str]) -> list[str]:
    summaries = [s.statistics for s in details_of(c).summaries[:2]]
    show = fmt.alike((s.mean for s in summaries), 3 if c.ranks else 4)
    if c.ranks:
        return [f"{show(s.median)} ({show(s.minimum)}, {show(s.maximum)})" for s in summaries]
    return [cell(s, show) for s in summaries]


def _fda(context: Context) -> list[Table]:
    alpha, notes = context.spec.alpha, Footnotes()
    unscaled: list[Row] = []
    for c in _parametric(context):
        if c.model != "contrasts":
            show = fmt.alike([c.mean_test, c.mean_reference])
            means = [show(c.mean_test), str(c.n_test), show(c.mean_reference), str(c.n_reference)]
            unscaled.append([context.with_unit(c), *means, *estimate_cells(c, notes, alpha)])
    scaled = [
        [
            context.title(c),
            *map(fmt.percent, (c.ratio, *(c.ci or (None, None)))),
            fmt.fixed(c.scaled.sw_r**2, 5),
            fmt.fixed(c.scaled.sw_r, 5),
            fmt.significant(c.scaled.upper_bound, 4),
            "Scaled" if c.scaled.applies else "Unscaled",
            "Pass" if c.bioequivalent else "Fail",
        ]
        for c in _parametric(context)
        if c.scaled and c.method != "abel"
    ]
    level = fmt.level(alpha)
    return [
        _table(
            "FDA table 3A: unscaled average bioequivalence",
            ["Parameter", "Test", "N", "Reference", "N", "Ratio (%)", f"{level} CI (%)"],
            "ldddddc",
            unscaled,
            notes,
            "Least-squares geometric means.",
        ),
        _table(
            "FDA table 3B: reference-scaled average bioequivalence",
            [
                "Parameter",
                "Ratio (%)",
                "Lower (%)",
                "Upper (%)",
                "s²wr",
                "swr",
                "Criteria bound",
                "Method",
                "Outcome",
            ],
            "lddddddll",
            scaled,
            Footnotes(),
            f"Lower and upper: the {level} confidence limits of the ratio.",
        ),
    ]


def _ema(context: Context) -> list[Table]:
    notes = Footnotes()
    data = [
        [context.with_unit(c), *_each_product(c, lambda s, show: f"{show(s.mean)} ± {show(s.sd)}")]
        for c in context.detailed
    ]
    evaluation: list[Row] = [
        [
            context.title(c),
            *estimate_cells(c, notes, context.spec.alpha),
            fmt.percent(context.headline_cv(c)),
        ]
        for c in _parametric(context)
    ]
    return [
        _table(
            "Module 2.7.1, table 3.1: pharmacokinetic data",
            ["Parameter", "Test", "Reference"],
            "lcc",
            data,
            Footnotes(),
            "Arithmetic mean ± SD, or median (minimum, maximum).",
        ),
        *ema_profile_checks(context),
        _table(
            "Module 2.7.1, table 3.3: bioequivalence evaluation",
            ["Parameter", "Ratio (%)", f"{fmt.level(context.spec.alpha)} CI (%)", "CV (%)"],
            "ldcd",
            evaluation,
            notes,
            f"Ratio of geometric means, test over reference. CV: {context.headline_cv_name}.",
        ),
    ]


def _health_canada(context: Context) -> list[Table]:
    notes = Footnotes()
    rows: list[Row] = []
    for c in context.detailed:
        arithmetic = _each_product(
            c, lambda s, show: f"{show(s.mean)} ({fmt.fixed(s.cv, 1, percent=True)})"
        )
        if c.ranks or c.transform != "log":
            rows.append([context.with_unit(c), *arithmetic, "", ""])
        else:
            show = fmt.alike([c.mean_test, c.mean_reference], 4)
            outcome = estimate_cells(c, notes, context.spec.alpha)
            rows += [
                [context.with_unit(c), show(c.mean_test), show(c.mean_reference), *outcome],
                ["", *arithmetic, "", ""],
            ]
    return [
        _table(
            "Summary table of the comparative bioavailability data",
            [
                "Parameter",
                "Test",
                "Reference",
                "Ratio (%)",
                f"{fmt.level(context.spec.alpha)} CI (%)",
            ],
            "lccdc",
            rows,
            notes,
            "Geometric least-squares mean above arithmetic mean (CV%), or median (minimum, "
            "maximum).",
        )
    ]
