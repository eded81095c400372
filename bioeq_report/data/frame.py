"""A pandas DataFrame as a grid, so that it passes the same checks as a file."""

from numbers import Real
from typing import TYPE_CHECKING

from bioeq_report.data.grid import Cell, Grid

if TYPE_CHECKING:
    import pandas as pd


def read_frame(frame: "pd.DataFrame") -> Grid:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    rows: list[list[Cell]] = [[str(name) for name in frame.columns]]
    for values, absent in zip(
        frame.astype(object).to_numpy(), frame.isna().to_numpy(), strict=True
    ):
        rows.append(["" if gone else _cell(v) for v, gone in zip(values, absent, strict=True)])
    return Grid("DataFrame", rows, list(range(len(rows))), "row", {"Format": "pandas DataFrame"})


def _cell(value: object) -> Cell:
    if isinstance(value, int):  # as text, so that a long subject number keeps every digit
        return str(value)
    return float(value) if isinstance(value, Real) else str(value)
