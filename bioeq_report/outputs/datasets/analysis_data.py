"""analysis_data.csv: the values that were not excluded."""

from bioeq_report.analysis.dataset import Dataset
from bioeq_report.support.csv_text import fields, lines


def analysis_data_csv(dataset: Dataset) -> bytes:
    """One row for each dose. A value that is missing or excluded is blank."""
    header = ["subject", "group", "sequence", "period", "treatment"]
    rows = (
        [
            *fields([d.subject.label, d.subject.group, d.subject.sequence, d.period, d.treatment]),
            *fields(values),
        ]
        for d, values in zip(dataset.study.doses, dataset.values.tolist(), strict=True)
    )
    return lines([fields([*header, *(series.label for series in dataset.study.series)]), *rows])
