"""The largest input that is accepted. docs/data.md states the same figures."""

from bioeq_report.support.errors import InputError

MB = 2**20
FILE_BYTES = 128 * MB
UNPACKED_BYTES = 256 * MB
ROWS = 2_000_000
CELLS = 30_000_000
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
