"""The form that an agency's rules take."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from bioeq_report.agencies.limits import Limits


class Standing(Enum):
    """How well we know a rule."""

    PRIMARY = "read in the agency's own text"
    SECONDARY = "from secondary sources"
    UNCONFIRMED = "unconfirmed"


@dataclass(frozen=True)
class Citation:
    text: str
    standing: Standing


class Objection(Enum):
    """Why an agency would not, or might not, accept a method for an endpoint."""

    NO_SUCH_METHOD = auto()
    ANOTHER_AGENCYS = auto()
    EXPANDED_LIMITS = auto()
    CMAX_ONLY = auto()
    AUC_NEEDS_FULL_REPLICATE = auto()
    NEEDS_FULL_REPLICATE = auto()
    SCALING_UNCONFIRMED = auto()
    CRITICAL_DOSE_UNCONFIRMED = auto()
    NARROWING_UNCONFIRMED = auto()


@dataclass(frozen=True)
class Ruling:
    """On a method: for one kind of endpoint or any, and in a four-period full replicate or any."""

    method: str
    objection: Objection | None
    citation: Citation
    kind: str | None = None
    full_replicate: bool = False


@dataclass(frozen=True)
class Abel:
    """Above `switch_cv` the limits are exp(±slope·swR), widening no further beyond `cap_cv`.

    `source` is the agency whose rule it is.
    """

    source: str
    citation: Citation
    switch_cv: float = 0.30
    slope: float = 0.760
    cap_cv: float = 0.50


@dataclass(frozen=True)
class FdaScaling:
    """The criterion is (μT − μR)² − θσ²wR ≤ 0."""

    theta: float
    citation: Citation
    switch_sd: float = 0.0
    largest_sd_ratio: float | None = None


@dataclass(frozen=True, kw_only=True)
class Agency:
    """`nti_limits` are by kind of endpoint, and None where FDA's three criteria apply instead."""

    name: str
    basis: str
    rulings: tuple[Ruling, ...]
    abel: Abel
    nti_limits: Mapping[str, Limits] | None
    minimum_subjects: int = 12
    replicate_model: Literal["fixed", "fda-mixed"] = "fixed"
    tables: Literal["ema", "fda", "hc"] | None = None

    def ruling(self, method: str, kind: str, *, full_replicate: bool) -> Ruling | None:
        """The first that fits."""
        return next(
            (
                r
                for r in self.rulings
                if r.method == method
                and r.kind in (None, kind)
                and r.full_replicate <= full_replicate
            ),
            None,
        )

    def narrowed(self, kind: str) -> Limits | None:
        return self.nti_limits.get(kind, self.nti_limits["auc"]) if self.nti_limits else None
