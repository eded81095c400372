"""The samples that a study planned, as far as its profiles show them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median_high

from bioeq_report.study.model import Profile, Sample, Study
from bioeq_report.study.units import hours_in

_NEAR_TAU = 0.1  # a sample within this share of τ after its end is still the trough


@dataclass(frozen=True)
class Sampling:
    """Of one analyte and product: the usual `count` of samples after the dose, the nominal `times`
    that most profiles have, and whether any has a trough at τ."""

    count: int
    times: frozenset[float]
    has_trough: bool

    def missed(self, profile: Profile) -> set[float]:
        """The nominal times after the dose without a usable value. A row may be absent."""
        own = {s.nominal for s in profile.samples if not s.pre_dose}
        absent = self.times - own if own <= self.times else set()
        return {*absent, *(s.nominal for s in profile.samples if not (s.pre_dose or s.usable))}


def in_interval(samples: Iterable[Sample], tau: float | None) -> list[Sample]:
    """Those after the dose and, at steady state, up to the trough."""
    end = (1 + _NEAR_TAU) * tau if tau else math.inf
    return [s for s in samples if not s.pre_dose and s.nominal <= end]


def grace(unit: str | None) -> float:
    """Ten minutes, to the nearest minute, in this unit of time. Hours if there is none."""
    return 10.5 / 60 / (hours_in(unit or "h") or math.inf)


def is_trough(sample: Sample, tau: float, unit: str | None) -> bool:
    return tau - max(grace(unit), 0.01 * tau) <= sample.nominal <= (1 + _NEAR_TAU) * tau


def planned_sampling(study: Study, tau: float | None) -> list[Sampling]:
    """One for each profile."""
    keys = [(p.analyte, study.doses[p.dose].treatment) for p in study.profiles]
    alike = defaultdict(list)
    for key, profile in zip(keys, study.profiles, strict=True):
        alike[key].append(profile.samples)
    found = {}
    for key, profiles in alike.items():
        times = Counter(s.nominal for samples in profiles for s in samples if not s.pre_dose)
        unit = study.units[key[0]].time
        found[key] = Sampling(
            median_high(len(in_interval(samples, tau)) for samples in profiles),
            frozenset(time for time, n in times.items() if 2 * n > len(profiles)),
            bool(tau and any(is_trough(s, tau, unit) for samples in profiles for s in samples)),
        )
    return [found[key] for key in keys]
