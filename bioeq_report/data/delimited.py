"""Text files as a grid."""

import csv
import io

from bioeq_report.data.grid import Cell, Grid
from bioeq_report.errors import InputError


def read_delimited(name: str, content: bytes) -> Grid:
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{name}: the file is not UTF-8 text. Save it as UTF-8 CSV.") from None
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    rows: list[list[Cell]] = []
    lines = []
    try:
        for row in reader:
            rows.append(list(row))
            lines.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Check the quotes.") from None
    return Grid(name, rows, lines, facts={"Format": "CSV, UTF-8"})
