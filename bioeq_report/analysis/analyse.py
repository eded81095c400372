"""Every comparison of a study, and its verdict."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from bioeq_report.analysis.assemble import Compared
from bioeq_report.analysis.compare import compare
from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.details import with_details
from bioeq_report.analysis.multiplicity import Pair, at_adjusted_levels
from bioeq_report.analysis.plan import Plan, plan_for
from bioeq_report.analysis.results import Comparison, StudyResult
from bioeq_report.analysis.scaling import rsabe_scales
from bioeq_report.analysis.screens import trends
from bioeq_report.analysis.verdict import study_verdict
from bioeq_report.nca.checks import profile_findings
from bioeq_report.nca.describe import describe_profiles
from bioeq_report.study.findings.agency import (
    needless_potency_correction,
    other_test,
    stages_unadjusted,
)
from bioeq_report.study.findings.analysis import groups_ignored, not_assessed, paired_orders
from bioeq_report.study.findings.model import Finding, warnings_in
from bioeq_report.support.errors import Faults
from bioeq_report.support.text import listed


def analyse_study(dataset: Dataset) -> StudyResult:
    spec = dataset.spec
    by_pair = at_adjusted_levels(spec, partial(_compare_pair, dataset))
    compared = [
        (j, pair, *found[j])
        for j in range(len(dataset.study.series))
        for pair, found in by_pair.items()
    ]
    comparisons = [
        with_details(dataset, _plan(dataset, j, pair, c.alpha), j, c)
        if j in dataset.with_sections
        else c
        for j, pair, c, _ in compared
    ]
    _refuse_if_nothing_is_estimable(dataset, comparisons)
    verdict, conclusion = study_verdict(comparisons, any_pair=spec.multiplicity != "none")
    of_study, nca = list(study_findings(dataset)), None
    if spec.nca and dataset.derivation:
        nca = describe_profiles(dataset.derivation, spec.nca, _analysed(dataset))
        nca = replace(nca, trends=tuple(trends(dataset))) if spec.nca.screens else nca
        of_study += profile_findings(dataset.study, spec.nca, nca.checks)
    of_endpoints = [f for _, _, c, found in compared for f in _concerning(c, found)]
    return StudyResult(
        study_id=spec.study.id,
        design=spec.design,
        arms=spec.arms,
        multiplicity=spec.multiplicity,
        agency=spec.agency,
        alpha=spec.alpha,
        decide_by=spec.decide_by,
        n_subjects=len(dataset.subjects),
        bioequivalent=verdict,
        conclusion=conclusion,
        comparisons=tuple(comparisons),
        warnings=(*warnings_in(of_study), *gathered_warnings(of_endpoints)),
        nca=nca,
        findings=(*of_study, *of_endpoints),
    )


def _plan(dataset: Dataset, column: int, pair: Pair, alpha: float) -> Plan:
    plan = plan_for(dataset.spec, dataset.study.series[column].endpoint, pair, alpha)
    if plan.method == "rsabe" and rsabe_scales(dataset, plan, column):
        return replace(plan, contrasts=True, missing="complete-case")
    return plan


def _compare_pair(dataset: Dataset, pair: Pair, alpha: float) -> dict[int, Compared]:
    """Endpoints with the same settings and the same missing values are fitted as one matrix."""
    batches = defaultdict(list)
    for j, (s, usable) in enumerate(zip(dataset.study.series, dataset.usable.T, strict=True)):
        e = s.endpoint
        settings = (e.transform, e.limits) if e.method == "abe" else _plan(dataset, j, pair, alpha)
        batches[settings, usable.tobytes(), dataset.faults[j]].append(j)
    found: dict[int, Compared] = {}
    for batch in batches.values():
        plan = _plan(dataset, batch[0], pair, alpha)
        found.update(zip(batch, compare(dataset, plan, batch), strict=True))
    return found


def _refuse_if_nothing_is_estimable(dataset: Dataset, comparisons: Sequence[Comparison]) -> None:
    # Two at a time, a small higher-order study has estimates even where it has no interval.
    partly = dataset.spec.layout.family == "higher-order"
    if any(c.difference_ci or (partly and c.estimate is not None) for c in comparisons):
        return
    faults = Faults()
    for c in comparisons:
        faults.add(
            "cannot be analysed",
            dataset.study.data_name,
            f"{c.label} cannot be analysed, because {c.reason} (subjects analysed: {c.n} of "
            f"{len(dataset.subjects)}). Check the data, the exclusions and the design.",
        )
    faults.raise_any()


def _analysed(dataset: Dataset) -> set[tuple[int, str | None]]:
    """The profiles that some comparison uses."""
    spec = dataset.spec
    return {
        (row, series.analyte)
        for j, series in enumerate(dataset.study.series)
        for pair in spec.treatments.pairs
        for row in dataset.select(
            plan_for(spec, series.endpoint, pair, spec.alpha), dataset.usable[:, j]
        ).rows.tolist()
    }


def study_findings(dataset: Dataset) -> Iterator[Finding]:
    """Those that need no analysis."""
    spec = dataset.spec
    if spec.decide_by != "tost":
        yield other_test(spec.decide_by)
    if spec.design == "paired" and dataset.layout.sequence.max() > 0:
        yield paired_orders()
    for role in dataset.study.unused_roles:
        yield groups_ignored(role, spec.layout.crossover)
    if spec.periods_within == "stage" and len(dataset.groups) > 1 and spec.alpha >= 0.05:
        yield stages_unadjusted(spec.alpha)
    if spec.potency and spec.potency.decides == "corrected":
        contents = spec.potency.content.values()
        if max(contents) - min(contents) <= 5:
            yield needless_potency_correction()


def _concerning(c: Comparison, findings: tuple[Finding, ...]) -> list[Finding]:
    if c.reason and not c.descriptive:
        findings = (not_assessed(c.reason), *findings)
    return [
        replace(f, endpoint=c.endpoint, analyte=c.analyte, test=c.test, reference=c.reference)
        for f in findings
    ]


def gathered_warnings(findings: Sequence[Finding]) -> list[str]:
    """Each warning once, with the endpoints that it concerns."""
    concerned: dict[str, dict[str, None]] = defaultdict(dict)
    for f in findings:
        if f.level != "note":
            concerned[f.text][f"{f.analyte} {f.endpoint}" if f.analyte else str(f.endpoint)] = None
    return [f"{listed(labels, most=6)}: {text}" for text, labels in concerned.items()]
