"""The concentration profiles."""

from collections.abc import Sequence

from bioeq_report.study.findings.model import finding
from bioeq_report.support.text import counted, listed


def _had(analyte: str | None, profiles: int) -> str:
    return f"{f'{analyte}: ' if analyte else ''}{counted(profiles, 'profile')}"


@finding("not-derived")
def not_derived(endpoints: Sequence[str], profiles: int, reason: str) -> str:
    """A primary endpoint cannot be derived from some profiles."""
    return (
        f"{listed(endpoints, most=6)}: {counted(profiles, 'profile')} left out as missing. "
        f"{reason}."
    )


@finding("high-pre-dose")
def high_pre_dose(analyte: str | None, profiles: int, excluded: bool) -> str:
    """After a single dose, a pre-dose value is above 5% of Cmax."""
    outcome = f", and {'are' if profiles > 1 else 'is'} excluded" if excluded else ""
    return f"{_had(analyte, profiles)} had a pre-dose concentration above 5% of Cmax{outcome}."


@finding("low-exposure")
def low_exposure(analyte: str | None, profiles: int) -> str:
    """An area is below 5% of that product's geometric mean, computed without that subject."""
    return f"{_had(analyte, profiles)} had an area below 5% of that product's geometric mean."


@finding("low-coverage")
def low_coverage(analyte: str | None, profiles: int) -> str:
    """AUC0-t is below 80% of AUC0-inf in more than 20% of the profiles."""
    return f"{_had(analyte, profiles)}, more than 20%, had AUC0-t below 80% of AUC0-inf."


@finding("ended-early")
def ended_early(analyte: str | None, profiles: int) -> str:
    """A profile ends above zero before half of the median profile's length."""
    return (
        f"{_had(analyte, profiles)} ended, still above zero, before half of the usual sampling "
        "time."
    )


@finding("peak-at-first-sample")
def peak_at_first_sample(analyte: str | None, profiles: int) -> str:
    """Cmax is at the first sample after the dose."""
    return f"{_had(analyte, profiles)} had Cmax at the first sample."


@finding("far-extrapolated")
def far_extrapolated(analyte: str | None, profiles: int) -> str:
    """A profile ends more than 10% before a partial area or τ does."""
    return (
        f"{_had(analyte, profiles)} ended over 10% short of an area's interval, and the rest is "
        "extrapolated."
    )
