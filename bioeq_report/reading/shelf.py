"""A study's files by their roles in the run, and the sheets that they hold."""

from collections.abc import Mapping

from bioeq_report.reading.formats.detect import read_grids
from bioeq_report.reading.formats.grid import Grid
from bioeq_report.reading.header import find_sheets
from bioeq_report.reading.roles import find_column
from bioeq_report.reading.sheet import Sheet
from bioeq_report.spec.reading import TableKeys
from bioeq_report.study.units import split_unit
from bioeq_report.support.bounds import Budget
from bioeq_report.support.errors import Faults

SDTM_DOMAINS = ("dm", "ex", "ds", "vs")  # beside PC or PP, which has the role of the data


def role_of_file(part: str, position: int) -> str:
    return f"{part}.{position + 1}" if position else part


class Shelf:
    """`files` has each role's name and bytes or, for a DataFrame, its grid."""

    def __init__(self, files: Mapping[str, tuple[str, bytes] | Grid]) -> None:
        self.files, self.budget = files, Budget()
        self._read: dict[object, list[Grid]] = {}

    def grids(self, role: str, keys: TableKeys) -> list[Grid]:
        file = self.files[role]
        if isinstance(file, Grid):
            return [file]
        how = role, keys.sheet, keys.encoding, keys.delimiter, keys.columns
        if how not in self._read:
            self._read[how] = read_grids(*file, keys, self.budget)
        return self._read[how]

    def sheets(self, part: str, keys: TableKeys) -> list[Sheet]:
        roles = (role_of_file(part, i) for i in range(len(keys.file or "1")))
        sheets = [
            sheet for role in roles for sheet in find_sheets(self.grids(role, keys), keys, part)
        ]
        written = [column.written for sheet in sheets for column in sheet.columns]
        faults = Faults()
        for name in keys.ignore:
            if not any(
                name.casefold() in (w.casefold(), split_unit(w)[0].casefold()) for w in written
            ):
                find_column(written, name, sheets[0].header_place, faults)
        faults.raise_any()
        return sheets
