"""results.json and the CSV files of a run."""

from collections.abc import Sequence
from operator import attrgetter

import orjson

from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.results import Comparison, StudyResult
from bioeq_report.csv_text import fields, lines, to_csv
from bioeq_report.data.derive import unit_of
from bioeq_report.data.study import Derivation

_PLAIN_BEFORE = (
    *("endpoint", "analyte", "role", "transform", "method", "test", "reference"),
    *("n", "estimate", "se", "df", "ratio"),
)
_INTERVALS = ("ci", "limits", "difference_ci", "difference_limits")
_PLAIN_AFTER = (
    *("mean_test", "mean_reference", "cv_within", "cv_between", "cv_total", "cv_wr", "cv_wt"),
    *("alpha", "model", "missing", "bioequivalent", "reason"),
)
_BEFORE, _AFTER = attrgetter(*_PLAIN_BEFORE), attrgetter(*_PLAIN_AFTER)


def to_json(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def results_csv(result: StudyResult) -> bytes:
    tests = list(dict.fromkeys(name for c in result.comparisons for name in c.tests))
    header = [
        "study_id",
        "design",
        "arms",
        *_PLAIN_BEFORE,
        *(f"{name}_{side}" for name in _INTERVALS for side in ("lower", "upper")),
        *_PLAIN_AFTER,
        "upper_bound",
        *(f"{name}_{part}" for name in tests for part in ("equivalent", "p", "smallest_margin")),
    ]
    return to_csv(
        header,
        (
            [result.study_id, result.design, result.arms, *_row(c, tests)]
            for c in result.comparisons
        ),
    )


def _row(c: Comparison, tests: Sequence[str]) -> list[object]:
    row = list(_BEFORE(c))
    for name in _INTERVALS:
        row += getattr(c, name) or (None, None)
    row += _AFTER(c)
    row.append(c.scaled and c.scaled.upper_bound)
    for name in tests:
        test = c.tests.get(name)
        row += (test.equivalent, test.p, test.smallest_margin) if test else (None, None, None)
    return row


def analysis_data_csv(dataset: Dataset) -> bytes:
    """One row for each planned observation. A value that is missing or excluded is blank."""
    header = ["subject", "group", "sequence", "period", "treatment"]
    rows = (
        [*fields([r.subject, r.group, r.sequence, r.period, r.treatment]), *fields(values)]
        for r, values in zip(dataset.data.records, dataset.values.tolist(), strict=True)
    )
    return lines([fields([*header, *(series.label for series in dataset.data.series)]), *rows])


def parameters_csv(dataset: Dataset, derivation: Derivation) -> bytes:
    """Every derived parameter under its CDISC code, one value to a row."""
    rows = []
    for d in derivation.profiles:
        r, units = dataset.data.records[d.profile.record], derivation.units[d.profile.analyte]
        keys = [r.subject, r.sequence, r.period, r.treatment, d.profile.analyte]
        for p in derivation.parameters:
            figures = [d.values.get(p.name), unit_of(p, units), *(p.interval or (None, None))]
            rows.append([*keys, p.name, p.code, *figures, d.reasons.get(p.name)])
        if fit := d.terminal:
            about = [
                ("Lambda-z points", "LAMZNPT", len(fit.times), None),
                ("Lambda-z first time", "LAMZLL", fit.times[0], units[0]),
                ("Lambda-z last time", "LAMZUL", fit.times[-1], units[0]),
                ("Adjusted R2", "R2ADJ", fit.r2_adjusted, None),
            ]
            rows += [[*keys, *entry, None, None, None] for entry in about]
    header = [
        "subject",
        "sequence",
        "period",
        "treatment",
        "analyte",
        "parameter",
        "code",
        "value",
        "unit",
        "start",
        "end",
        "reason",
    ]
    return to_csv(header, rows)
