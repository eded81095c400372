"""The tidy table that every analysis starts from."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import isnan

from bioeq_report.data.schedule import Record
from bioeq_report.spec.endpoints import Endpoint
from bioeq_report.stats.arrays import Floats


@dataclass(frozen=True, slots=True)
class Series:
    """One endpoint of one analyte: a column of the tidy table.

    A bad value stops the run if the spec `named` the endpoint. If a pattern chose it, the endpoint
    alone is not analysed, and `fault` says why.
    """

    endpoint: Endpoint
    analyte: str | None = None
    unit: str | None = None
    named: bool = True
    fault: str | None = None

    @property
    def label(self) -> str:
        return f"{self.analyte} {self.endpoint.name}" if self.analyte else self.endpoint.name


@dataclass(frozen=True)
class Reading:
    """How the file was understood. The counts in `rows` add up to the rows in the file."""

    name: str
    facts: dict[str, str]
    rows: dict[str, int]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class StudyData:
    """`values` is records × series, NaN where missing. `place` says where a value came from."""

    records: tuple[Record, ...]
    series: tuple[Series, ...]
    values: Floats
    reading: Reading
    place: Callable[[int, int], str]
    unused_roles: tuple[str, ...] = ()  # group or stage, if the data have several

    def cells(self, labels: Collection[str]) -> dict[str, str | float]:
        """The schedule and the values of the given series, each under a name that says which."""
        columns = [(j, s.label) for j, s in enumerate(self.series) if s.label in labels]
        cells: dict[str, str | float] = {}
        for record, values in zip(self.records, self.values.tolist(), strict=True):
            cells[f"{record.visit}, treatment"] = record.treatment
            if record.group:
                cells[f"subject {record.subject}, group"] = record.group
            cells |= {
                f"{record.visit}, {name}": values[j] for j, name in columns if not isnan(values[j])
            }
        return cells
