"""The part of results.json that a study of concentrations adds, under `nca`."""

from dataclasses import dataclass

from bioeq_report.stats.descriptive import Summary


@dataclass(frozen=True)
class ExcludedSample:
    time: float
    value: float | None
    reason: str


@dataclass(frozen=True)
class ProfileResult:
    """A parameter is None where `reasons` says why. Only `summarised` profiles enter summaries."""

    subject: str
    period: int | None
    treatment: str
    analyte: str | None
    summarised: bool
    parameters: dict[str, float | None]
    reasons: dict[str, str]
    lambda_z_times: tuple[float, ...]
    r2_adjusted: float | None
    lambda_z_override: str | None
    baseline: float | None
    span: float | None = None
    excluded_samples: tuple[ExcludedSample, ...] = ()


@dataclass(frozen=True)
class Summarised:
    """Of one parameter or, where there is a `time`, of the concentrations at that nominal time."""

    analyte: str | None
    treatment: str
    name: str
    time: float | None
    statistics: Summary


@dataclass(frozen=True)
class Flagged:
    """`profile` is a position in `profiles`."""

    profile: int
    value: float


@dataclass(frozen=True)
class ProfileCheck:
    """`profiles` could be checked, and a further `not_assessed` lack what the check needs."""

    name: str
    analyte: str | None
    profiles: int
    findings: tuple[Flagged, ...]
    flagged: bool
    not_assessed: int = 0


@dataclass(frozen=True)
class Cumulative:
    """The result of the subjects up to and including `subject`."""

    subject: str
    ratio: float
    ci: tuple[float, float]


@dataclass(frozen=True)
class Trend:
    name: str
    steps: tuple[Cumulative, ...]


@dataclass(frozen=True)
class SimilarPair:
    first: int
    second: int
    score: float
    factor: float | None


@dataclass(frozen=True)
class NcaResult:
    profiles: tuple[ProfileResult, ...]
    summaries: tuple[Summarised, ...]
    checks: tuple[ProfileCheck, ...]
    trends: tuple[Trend, ...]
    similar_pairs: tuple[SimilarPair, ...]
