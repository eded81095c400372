"""Excel and OpenDocument workbooks as grids."""

import io
from collections.abc import Iterable, Iterator

from bioeq_report.reading.formats.grid import Cell, Grid, as_cell
from bioeq_report.reading.formats.workbook_survey import survey
from bioeq_report.support import bounds
from bioeq_report.support.errors import InputError, library_errors
from bioeq_report.support.text import listed, quoted, tidy

Range = tuple[tuple[int, int], tuple[int, int]]


def read_workbook(name: str, content: bytes, sheet: str | None) -> list[Grid]:
    read = _zipped if content.startswith(b"PK") else _xls
    with library_errors(
        name, "workbook", "Remove any password and save it again, or save it as CSV."
    ):
        return list(read(name, content, sheet))


def _chosen(name: str, visible: dict[str, bool], wanted: str | None) -> list[str]:
    if wanted is None:
        return [sheet for sheet, shown in visible.items() if shown] or list(visible)
    found = [sheet for sheet in visible if tidy(sheet).casefold() == wanted.casefold()]
    if not found:
        raise InputError(
            f"{name}: there is no sheet {quoted(wanted)}. Set data.sheet to "
            f"{listed(visible, 'or')}."
        )
    return found


def _zipped(name: str, content: bytes, wanted: str | None) -> Iterator[Grid]:
    import python_calamine as calamine

    errors = survey(name, content)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    visible = {
        sheet.name: sheet.visible == calamine.SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    }
    for title in _chosen(name, visible, wanted):
        sheet = book.get_sheet_by_name(title)
        rows = [list(map(as_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        for row, column in errors.get(title, ()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = "#ERROR"
        yield _grid(name, title, rows, sheet.merged_cell_ranges or ())


def _xls(name: str, content: bytes, wanted: str | None) -> Iterator[Grid]:
    import xlrd  # calamine would give an error cell as an empty one

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    words = {
        xlrd.XL_CELL_ERROR: "#ERROR",
        xlrd.XL_CELL_DATE: "a date",
        xlrd.XL_CELL_BOOLEAN: "a logical value",
    }
    for title in _chosen(name, {s.name: not s.visibility for s in book.sheets()}, wanted):
        sheet = book.sheet_by_name(title)
        rows = [
            [words.get(c.ctype) or as_cell(c.value) for c in sheet.row(i)]
            for i in range(sheet.nrows)
        ]
        merged = [
            ((top, left), (below - 1, right - 1)) for top, below, left, right in sheet.merged_cells
        ]
        yield _grid(name, title, rows, merged)


def _grid(name: str, title: str, rows: list[list[Cell]], ranges: Iterable[Range]) -> Grid:
    width = max(map(len, rows), default=0)
    bounds.at_most(bounds.CELLS, width * len(rows), name, "the number of cells")
    merged: dict[tuple[int, int], int] = {}
    for (top, column), (bottom, _) in ranges:
        merged |= {(row, column): top for row in range(top + 1, min(bottom + 1, len(rows)))}
        bounds.at_most(bounds.ROWS, len(merged), name, "the number of merged cells")
    return Grid(
        f"{name}, sheet {title}",
        [row + [""] * (width - len(row)) for row in rows],
        range(1, len(rows) + 1),
        "row",
        {"Format": "Workbook", "Sheet": title},
        merged=merged,
    )
