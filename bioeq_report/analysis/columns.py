"""Result fields held as one list per field, so that many endpoints are computed as arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bioeq_report.analysis.results import Interval
from bioeq_report.stats.arrays import Bools, Floats

# A field of Comparison -> its value for each endpoint of the batch.
Columns = dict[str, list[Any]]


def numbers(values: Floats) -> list[float | None]:
    """Python floats, with None for what is not finite."""
    column: list[float | None] = values.tolist()
    for i in np.flatnonzero(~np.isfinite(values)).tolist():
        column[i] = None
    return column


def intervals(lower: Floats, upper: Floats) -> list[Interval | None]:
    return [
        None if a is None or b is None else (a, b)
        for a, b in zip(numbers(lower), numbers(upper), strict=True)
    ]


def remark(columns: Columns, field: str, where: Iterable[object], text: str) -> None:
    """Add a note or a warning to the endpoints marked in `where`."""
    remarks = columns[field]
    for i, applies in enumerate(where):
        if applies:
            remarks[i] = (*remarks[i], text)


def give_reason(columns: Columns, where: Bools, reason: str) -> None:
    """Say why these endpoints have no verdict. The first reason given stands."""
    for i in np.flatnonzero(where).tolist():
        columns["reason"][i] = columns["reason"][i] or reason
