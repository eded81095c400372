"""The form of the files."""

from collections.abc import Sequence

from bioeq_report.study.findings.model import finding
from bioeq_report.support.text import counted, listed, quoted


@finding("assumed-encoding", in_results=False)
def assumed_encoding(file: str, remedy: str) -> str:
    """A text file or a spec is not Unicode, and nothing names its code page."""
    return (
        f"{file} is not UTF-8, and was read as Windows-1252. If accented or non-Latin letters look "
        f"wrong, {remedy}."
    )


@finding("assumed-sas-encoding", in_results=False)
def assumed_sas_encoding(file: str) -> str:
    """The text in a SAS file is not UTF-8, and nothing names its code page."""
    return f"{file} was read as Windows-1252. If letters look wrong, set data.encoding."


@finding("nameless-column", in_results=False)
def nameless_column(columns: Sequence[int]) -> str:
    """A column has cells and no name."""
    return f"Column {listed(columns)} has cells but no name, and was not read."


@finding("stray-column", in_results=False)
def stray_column(columns: Sequence[str], by: str) -> str:
    """With a row for each subject, a column belongs to no period or treatment."""
    return f"{listed(map(quoted, columns))} could not be given to a {by}, and was not read."


@finding("flagged-rows", in_results=False)
def flagged_rows(column: str, meaning: str, rows: int, marks: Sequence[str]) -> str:
    """A CDISC flag marks rows that were read, and the spec does not mention it."""
    return (
        f"{column} {meaning} {rows} of the rows that were read. To leave them out, add data: "
        f"{{drop: {{{column}: [{', '.join(marks[:6])}]}}}}."
    )


@finding("nominal-time-used", in_results=False)
def nominal_time_used(samples: int) -> str:
    """A sample with a value has no actual time."""
    return f"The nominal time stands in for a missing actual time in {counted(samples, 'sample')}."


@finding("products-unassigned", in_results=False)
def products_unassigned(labels: Sequence[str], spec: str) -> str:
    """`init` cannot tell which product is the test."""
    return (
        f"Which of {listed(map(quoted, labels))} is the test, and which the reference? Fill in "
        f"treatments in {spec}, or draft again with --test and --reference."
    )
