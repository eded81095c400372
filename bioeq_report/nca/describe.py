"""The profiles as results: each one's parameters, their summaries and their checks."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from bioeq_report.nca.checks import check_profiles
from bioeq_report.nca.derive import Derivation
from bioeq_report.nca.parameters import Derived
from bioeq_report.nca.results import ExcludedSample, NcaResult, ProfileResult, Summarised
from bioeq_report.nca.similar import similar_pairs
from bioeq_report.spec.nca import Nca
from bioeq_report.spec.parameters import Parameter, find_parameter
from bioeq_report.stats.descriptive import summarise


def describe_profiles(
    derivation: Derivation, nca: Nca, analysed: Collection[tuple[int, str | None]]
) -> NcaResult:
    """`analysed` are the doses and analytes that a comparison uses. EMA summarises no others."""
    profiles = tuple(_result(derivation, d, analysed) for d in derivation.profiles)
    return NcaResult(
        profiles,
        tuple(_summaries(derivation, nca, profiles)),
        tuple(
            check
            for analyte in derivation.study.units
            for check in check_profiles(nca, derivation, analyte)
        ),
        trends=(),
        similar_pairs=tuple(similar_pairs(derivation.study)) if nca.screens else (),
    )


def _result(
    derivation: Derivation, d: Derived, analysed: Collection[tuple[int, str | None]]
) -> ProfileResult:
    dose = derivation.study.doses[d.profile.dose]
    return ProfileResult(
        dose.subject.label,
        dose.period,
        dose.treatment,
        d.profile.analyte,
        (d.profile.dose, d.profile.analyte) in analysed,
        {p.name: d.values.get(p.name) for p in derivation.parameters},
        d.reasons,
        d.terminal.times if d.terminal else (),
        d.terminal.r2_adjusted if d.terminal else None,
        d.override.reason if d.override else None,
        d.baseline,
        d.terminal.span if d.terminal else None,
        tuple(
            ExcludedSample(s.nominal, s.value, s.excluded) for s in d.profile.samples if s.excluded
        ),
    )


def _summaries(
    derivation: Derivation, nca: Nca, profiles: Sequence[ProfileResult]
) -> Iterator[Summarised]:
    values_of, columns = derivation.study.values, defaultdict(list)
    for j, series in enumerate(values_of.series):
        columns[series.analyte, find_parameter(nca, series.endpoint.column)].append(j)

    def is_excluded(d: Derived, p: Parameter) -> bool:
        own = columns[d.profile.analyte, p]
        return bool(own) and all(values_of.left_out(d.profile.dose, j) for j in own)

    groups = defaultdict(list)
    for d, result in zip(derivation.profiles, profiles, strict=True):
        if result.summarised:
            groups[result.analyte, result.treatment].append(d)
    for (analyte, treatment), members in groups.items():
        for p in derivation.parameters:
            values = [
                d.values[p.name] for d in members if p.name in d.values and not is_excluded(d, p)
            ]
            yield Summarised(analyte, treatment, p.name, None, summarise(np.array(values)))
        by_time = defaultdict(list)
        for sample in (s for d in members for s in d.profile.samples if s.usable):
            by_time[sample.nominal].append(sample.value)
        for time in sorted(by_time) if derivation.study.shared_times(analyte) else ():
            yield Summarised(
                analyte, treatment, "Concentration", time, summarise(np.array(by_time[time]))
            )
