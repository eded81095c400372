"""Samples that were drawn off their nominal times."""

from dataclasses import dataclass

from bioeq_report.study.model import Dose, Study
from bioeq_report.study.units import hours_in


@dataclass(frozen=True)
class TimeDeviation:
    """Times are in `unit`. `minutes`, positive if late, is None where that is not a known unit."""

    dose: Dose
    nominal: float
    actual: float
    unit: str | None
    minutes: float | None


def time_deviations(study: Study) -> list[TimeDeviation]:
    """One for each draw after a dose, however many analytes it gave.

    Less than half a minute is no deviation: it is what rounding leaves of a time in hours.
    """
    found = {}
    for profile in study.profiles:
        unit = study.units[profile.analyte].time
        hours = hours_in(unit) if unit else None
        for s in profile.samples:
            minutes = hours and 60 * hours * (s.time - s.nominal)
            off = abs(s.time - s.nominal) > 1e-9 if minutes is None else abs(minutes) >= 0.5
            if off and s.nominal > 0 and s.value is not None:
                dose = study.doses[profile.dose]
                found[profile.dose, s.nominal, s.time] = TimeDeviation(
                    dose, s.nominal, s.time, unit, minutes
                )
    return [found[key] for key in sorted(found)]
