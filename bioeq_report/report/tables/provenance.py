"""What went into a report."""

from collections.abc import Mapping

from bioeq_report.data.study import Reading
from bioeq_report.report.tables.model import Table


def input_files(hashes: Mapping[str, str]) -> Table:
    return Table("Input files", ["File", "SHA-256"], "lh", list(hashes.items()))


def reading(read: Reading) -> Table:
    rows = [
        *read.facts.items(),
        *((f"Rows: {kind}", str(count)) for kind, count in read.rows.items() if count),
        ("Rows in all", str(sum(read.rows.values()))),
    ]
    return Table(f"How {read.name} was read", ["Item", "Reading"], "ll", rows)


def software(environment: Mapping[str, str]) -> Table:
    """Two components to a row, to keep the list on one page."""
    items = list(environment.items())
    half = (len(items) + 1) // 2
    rows = [
        [*left, *right]
        for left, right in zip(items[:half], [*items[half:], ("", "")], strict=False)
    ]
    return Table("Software", ["Component", "Version"] * 2, "llll", rows)
