"""Summaries and ICH M13A's checks of the concentration profiles."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.nca_results import (
    Finding,
    NcaResult,
    ProfileCheck,
    ProfileResult,
    Summarised,
)
from bioeq_report.analysis.plan import plan_for
from bioeq_report.analysis.screens import similar_pairs, trends
from bioeq_report.data.study import Derivation, Derived
from bioeq_report.spec.nca import Nca
from bioeq_report.stats.descriptive import summarise
from bioeq_report.text import counted, listed

LOW_EXPOSURE, LEAST_COVERAGE, MOST_UNCOVERED, FAR_EXTRAPOLATED = 0.05, 0.8, 0.2, 0.1
_WARNINGS = {
    "pre-dose": "{n} had a pre-dose concentration above 5% of Cmax",
    "low-exposure": "{n} had an area below 5% of that product's geometric mean",
    "coverage": "{n}, more than 20%, had AUC0-t below 80% of AUC0-inf",
    "ended-early": "{n} ended, still above zero, before half of the usual sampling time",
    "first-sample": "{n} had Cmax at the first sample",
    "extrapolated": "{n} ended over 10% short of an area's interval, and the rest is extrapolated",
}


def describe_profiles(dataset: Dataset, nca: Nca, derivation: Derivation) -> NcaResult:
    analysed = _analysed(dataset)
    profiles = tuple(_result(dataset, derivation, d, analysed) for d in derivation.profiles)
    return NcaResult(
        profiles,
        tuple(_summaries(derivation, profiles)),
        tuple(
            check
            for analyte in derivation.units
            for check in _checks(nca, derivation, profiles, analyte)
        ),
        tuple(trends(dataset)) if nca.screens else (),
        tuple(similar_pairs(derivation)) if nca.screens else (),
    )


def _analysed(dataset: Dataset) -> set[tuple[int, str | None]]:
    """The profiles that some comparison uses. EMA keeps the others out of summaries."""
    spec = dataset.spec
    return {
        (row, series.analyte)
        for j, series in enumerate(dataset.data.series)
        for pair in spec.treatments.pairs
        for row in dataset.select(
            plan_for(spec, series.endpoint, pair, spec.alpha), dataset.usable[:, j]
        ).rows.tolist()
    }


def _result(
    dataset: Dataset, derivation: Derivation, d: Derived, analysed: set[tuple[int, str | None]]
) -> ProfileResult:
    record = dataset.data.records[d.profile.record]
    return ProfileResult(
        record.subject,
        record.period,
        record.treatment,
        d.profile.analyte,
        (d.profile.record, d.profile.analyte) in analysed,
        {p.name: d.values.get(p.name) for p in derivation.parameters},
        d.reasons,
        d.terminal.times if d.terminal else (),
        d.terminal.r2_adjusted if d.terminal else None,
        d.override.reason if d.override else None,
        d.baseline,
    )


def _summaries(derivation: Derivation, profiles: Sequence[ProfileResult]) -> Iterator[Summarised]:
    groups = defaultdict(list)
    for d, result in zip(derivation.profiles, profiles, strict=True):
        if result.summarised:
            groups[result.analyte, result.treatment].append(d)
    for (analyte, treatment), members in groups.items():
        for p in derivation.parameters:
            values = [d.values[p.name] for d in members if p.name in d.values]
            yield Summarised(analyte, treatment, p.name, None, summarise(np.array(values)))
        by_time = defaultdict(list)
        for sample in (s for d in members for s in d.profile.samples if s.value is not None):
            by_time[sample.nominal].append(sample.value)
        for time in sorted(by_time) if derivation.shared_times(analyte) else ():
            yield Summarised(
                analyte, treatment, "Concentration", time, summarise(np.array(by_time[time]))
            )


def _checks(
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
        findings = tuple(Finding(i, value) for i, value in found.items())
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


def profile_warnings(dataset: Dataset, nca: Nca, result: NcaResult) -> list[str]:
    lost: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for cell, reason in dataset.data.absent.items():
        if dataset.exclusion[cell] < 0 and dataset.data.series[cell[1]].endpoint.role == "primary":
            lost[reason].append(cell)
    warnings = [
        f"{listed(dict.fromkeys(dataset.data.series[j].label for _, j in cells), most=6)}: "
        f"{counted(len({row for row, _ in cells}), 'profile')} left out as missing. {reason}."
        for reason, cells in lost.items()
    ]
    for check in (check for check in result.checks if check.flagged):
        text = _WARNINGS[check.name].format(n=counted(len(check.findings), "profile"))
        text += (
            ", and is excluded" if check.name == "pre-dose" and nca.high_pre_dose != "flag" else ""
        )
        text = text.replace("and is", "and are") if len(check.findings) > 1 else text
        warnings.append(f"{f'{check.analyte}: ' if check.analyte else ''}{text}.")
    return warnings
