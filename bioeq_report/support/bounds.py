"""The largest input that is accepted. docs/data.md states the same figures."""

from collections import defaultdict

from bioeq_report.support.errors import InputError

MB = 2**20
FILE_BYTES = 128 * MB
UNPACKED_BYTES = 256 * MB
ROWS = 2_000_000
CELLS = 30_000_000
COLUMNS = 1_000_000
ENDPOINTS = 100_000
SPEC_BYTES = 1 * MB
SPEC_VALUES = 200_000
SPEC_DEPTH = 12


def at_most(
    limit: int,
    count: int,
    place: str,
    what: str,
    remedy: str = "Split the data, or remove what is not analysed.",
) -> None:
    if count > limit:
        shown = f"{limit // MB} MB" if limit % MB == 0 else f"{limit:,}"
        raise InputError(f"{place}: {what} is past the limit of {shown}. {remedy}")


class Budget:
    """The limits hold for all of a study's files together. A table read twice counts once."""

    def __init__(self) -> None:
        self._used: dict[str, dict[str, int]] = defaultdict(dict)

    def bytes(self, name: str, count: int) -> None:
        self._spend(FILE_BYTES, "the file's size", name, count)

    def unpacked(self, name: str, count: int) -> None:
        self._spend(UNPACKED_BYTES, "the workbook's unpacked size", name, count)

    def rows(self, name: str, count: int) -> None:
        self._spend(ROWS, "the number of rows", name, count)

    def cells(self, name: str, count: int) -> None:
        self._spend(CELLS, "the number of cells", name, count)

    def _spend(self, limit: int, what: str, name: str, count: int) -> None:
        used = self._used[what]
        used[name] = count
        at_most(
            limit,
            sum(used.values()),
            name,
            f"{what}, with the other files'," if len(used) > 1 else what,
        )
