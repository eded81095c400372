"""A file's cells before any meaning is given to them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from bioeq_report.study.findings.model import Finding
from bioeq_report.study.origin import Origin, place
from bioeq_report.support.text import tidy

# A float was stored as a number, so no decimal or thousands mark needs to be interpreted.
Cell = str | float


@dataclass
class Grid:
    """`lines` holds each row's number as the user sees it; `facts` say how the file was read.

    `merged` maps a (row, column) inside a workbook's merged range to the row that has its value.
    """

    name: str
    rows: list[list[Cell]]
    lines: Sequence[int]
    line_word: str = "line"
    facts: dict[str, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    delimiter: str | None = None
    sheet: str | None = None
    hidden: Collection[int] = ()  # rows
    from_sas: bool = False  # then a date that is a number counts from 1960
    merged: dict[tuple[int, int], int] = field(default_factory=dict)

    def origin(self, row: int) -> Origin:
        return Origin(self.name, self.lines[row], self.line_word)

    def place(self, *rows: int) -> str:
        return place(map(self.origin, rows))


def label(cell: Cell) -> str:
    """A cell as text, with a stored 7.0 as `7`."""
    if isinstance(cell, str):
        return tidy(cell)
    return str(int(cell)) if cell.is_integer() else repr(cell)


def as_cell(value: object) -> Cell:
    """A value from a workbook, a SAS file or a DataFrame."""
    if isinstance(value, float):
        return float(value) if value == value else ""
    if isinstance(value, timedelta):  # a time formatted as [h]:mm
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' if value < timedelta() else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)  # an integer as text keeps every digit
