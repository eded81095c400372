"""A file's cells before any meaning is given to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bioeq_report.text import tidy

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
    warnings: tuple[str, ...] = ()
    delimiter: str | None = None
    merged: dict[tuple[int, int], int] = field(default_factory=dict)

    def place(self, *rows: int) -> str:
        lines = sorted({self.lines[row] for row in rows})
        if len(lines) == 1:
            return f"{self.name}, {self.line_word} {lines[0]}"
        shown = ", ".join(map(str, lines[:-1][:8]))
        return f"{self.name}, {self.line_word}s {shown}{', ...' * (len(lines) > 9)} and {lines[-1]}"


def label(cell: Cell) -> str:
    """A cell as text, with a stored 7.0 as `7`."""
    if isinstance(cell, str):
        return tidy(cell)
    return str(int(cell)) if cell.is_integer() else repr(cell)


def as_cell(value: object) -> Cell:
    """A value from a workbook, a SAS file or a DataFrame."""
    if isinstance(value, float):
        return float(value) if value == value else ""
    return "" if value is None else str(value)  # an integer as text keeps every digit
