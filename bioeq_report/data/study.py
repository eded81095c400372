"""The tidy table that every analysis starts from."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from math import isnan

from bioeq_report.data.schedule import Record
from bioeq_report.spec.endpoints import Endpoint
from bioeq_report.spec.nca import Parameter, TerminalOverride
from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.nca import Curve, TerminalFit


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


@dataclass(frozen=True, slots=True)
class Sample:
    """`value` is None for a missed sample, and 0 for one below the limit of quantification."""

    time: float
    nominal: float
    value: float | None
    below_limit: bool

    @property
    def pre_dose(self) -> bool:
        return min(self.time, self.nominal) <= 0

    @property
    def kind(self) -> str:
        if self.below_limit:
            return "below the limit"
        return "missed" if self.value is None else "measured" if self.value else "zero"


@dataclass(frozen=True)
class Profile:
    """One record's samples of one analyte, in order of time."""

    record: int
    analyte: str | None
    samples: tuple[Sample, ...]
    place: str


@dataclass(frozen=True)
class Derived:
    """A profile's parameters by name, and the reasons for those that it lacks."""

    profile: Profile
    values: dict[str, float]
    reasons: dict[str, str]
    curve: Curve | None = None
    terminal: TerminalFit | None = None
    override: TerminalOverride | None = None
    baseline: float | None = None
    pre_dose_share: float | None = None
    high_pre_dose: bool = False
    peak_at_first: bool = False
    unexposed: bool = False  # sampled, but never above zero

    @property
    def ends_above_zero(self) -> bool:
        return bool(self.curve and self.curve.values[-1] > 0)

    @property
    def sampled(self) -> bool:
        return any(s.value is not None and not s.pre_dose for s in self.profile.samples)


@dataclass(frozen=True)
class Derivation:
    """How concentrations became the table. `units` are each analyte's time and concentration."""

    profiles: tuple[Derived, ...]
    parameters: tuple[Parameter, ...]
    units: dict[str | None, tuple[str | None, str | None]]
    uncorrected: "StudyData | None"

    def shared_times(self, analyte: str | None) -> list[float]:
        """The nominal times; none if they are really each profile's own actual ones."""
        own = [d.profile.samples for d in self.profiles if d.profile.analyte == analyte]
        times = sorted({sample.nominal for samples in own for sample in samples})
        return times if len(times) <= 2 * max(map(len, own), default=0) else []


@dataclass(frozen=True)
class StudyData:
    """`values` is records × series, NaN where missing. `place` says where a value came from."""

    records: tuple[Record, ...]
    series: tuple[Series, ...]
    values: Floats
    reading: Reading
    place: Callable[[int, int], str]
    unused_roles: tuple[str, ...] = ()  # group or stage, if the data have several
    derivation: Derivation | None = None
    # By record and series: why a derived value is missing, or why a rule of NCA excludes it.
    absent: dict[tuple[int, int], str] = field(default_factory=dict)
    excluded: dict[tuple[int, int], str] = field(default_factory=dict)
    unexposed: frozenset[tuple[int, int]] = frozenset()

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
        for profile in (d.profile for d in self.derivation.profiles) if self.derivation else ():
            for s in profile.samples:
                name = (
                    f"{self.records[profile.record].visit}, {profile.analyte or 'concentration'} "
                    f"at {s.nominal:g}"
                )
                cells[name] = s.value or s.kind
                cells |= {f"{name}, actual time": s.time} if s.time != s.nominal else {}
        return cells
