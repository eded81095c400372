"""ICH M13A's checks of the concentration profiles."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bioeq_report.nca.derive import Derivation
from bioeq_report.nca.results import Flagged, ProfileCheck, ProfileResult
from bioeq_report.spec.nca import Nca
from bioeq_report.study.findings.model import Finding
from bioeq_report.study.findings.profiles import (
    ended_early,
    far_extrapolated,
    high_pre_dose,
    low_coverage,
    low_exposure,
    not_derived,
    peak_at_first_sample,
)
from bioeq_report.study.model import Study
from bioeq_report.study.values import Position

LOW_EXPOSURE, LEAST_COVERAGE, MOST_UNCOVERED, FAR_EXTRAPOLATED = 0.05, 0.8, 0.2, 0.1
_SENTENCES = {
    "low-exposure": low_exposure,
    "coverage": low_coverage,
    "ended-early": ended_early,
    "first-sample": peak_at_first_sample,
    "extrapolated": far_extrapolated,
}


def check_profiles(
    nca: Nca, derivation: Derivation, profiles: Sequence[ProfileResult], analyte: str | None
) -> Iterator[ProfileCheck]:
    own = {
        i: d
        for i, d in enumerate(derivation.profiles)
        if d.profile.analyte == analyte and d.sampled
    }

    def check(
        name: str, found: dict[int, float], among: int = len(own), allowed: float = 0
    ) -> ProfileCheck:
        findings = tuple(Flagged(i, value) for i, value in found.items())
        return ProfileCheck(name, analyte, among, findings, len(found) > allowed * among)

    if nca.checks_pre_dose:
        yield check(
            "pre-dose", {i: d.pre_dose_share or 0 for i, d in own.items() if d.high_pre_dose}
        )
    name = "AUC0-tau" if nca.tau else "AUC0-t"
    areas = {i: d.values.get(name, 0.0) for i, d in own.items() if name in d.values or d.unexposed}
    yield check(
        "low-exposure",
        {i: s for i, s in _shares_of_the_others(areas, profiles).items() if s < LOW_EXPOSURE},
    )
    if not nca.tau:
        covered = {
            i: d.values[name] / d.values["AUC0-inf"]
            for i, d in own.items()
            if "AUC0-inf" in d.values
        }
        yield check(
            "coverage",
            {i: s for i, s in covered.items() if s < LEAST_COVERAGE},
            len(covered),
            MOST_UNCOVERED,
        )
    lasts = {i: float(d.curve.times[-1]) for i, d in own.items() if d.curve}
    half = float(np.median(list(lasts.values()))) / 2 if lasts else 0
    yield check(
        "ended-early",
        {i: time for i, time in lasts.items() if time < half and own[i].ends_above_zero},
    )
    yield check("first-sample", {i: d.values["Tmax"] for i, d in own.items() if d.peak_at_first})
    if end := max([nca.tau or 0, *(p.interval[1] for p in derivation.parameters if p.interval)]):
        ends = {i: time for i, time in lasts.items() if own[i].terminal and own[i].ends_above_zero}
        yield check(
            "extrapolated",
            {i: time for i, time in ends.items() if time < (1 - FAR_EXTRAPOLATED) * end},
        )


def _shares_of_the_others(
    areas: dict[int, float], profiles: Sequence[ProfileResult]
) -> dict[int, float]:
    """Each area over the geometric mean of that product, computed without that subject."""
    logs: dict[object, list[float]] = defaultdict(list)
    for i, area in areas.items():
        for key in (profiles[i].treatment, (profiles[i].treatment, profiles[i].subject)):
            logs[key] += [math.log(area)] if area > 0 else []
    totals = {key: (math.fsum(values), len(values)) for key, values in logs.items()}
    shares = {}
    for i, area in areas.items():
        (total, n), (own, k) = (
            totals[profiles[i].treatment],
            totals[profiles[i].treatment, profiles[i].subject],
        )
        if n > k:
            shares[i] = area / math.exp((total - own) / (n - k))
    return shares


def profile_findings(study: Study, nca: Nca, checks: Sequence[ProfileCheck]) -> Iterator[Finding]:
    lost: dict[str, list[Position]] = defaultdict(list)
    for (dose, column), reason in study.values.absent.items():
        left_out = study.values.left_out(dose, column)
        if study.series[column].endpoint.role == "primary" and not (
            left_out and left_out.by == "spec"
        ):
            lost[reason].append((dose, column))
    for reason, cells in lost.items():
        labels = list(dict.fromkeys(study.series[j].label for _, j in cells))
        yield not_derived(labels, len({dose for dose, _ in cells}), reason)
    for check in (check for check in checks if check.flagged):
        figures = check.analyte, len(check.findings)
        if check.name == "pre-dose":
            found = high_pre_dose(*figures, excluded=nca.high_pre_dose != "flag")
        else:
            found = _SENTENCES[check.name](*figures)
        yield replace(found, analyte=check.analyte)
