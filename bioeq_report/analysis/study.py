"""Every comparison of a study, and its verdict."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bioeq_report.analysis.compare import compare
from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.details import with_details
from bioeq_report.analysis.multiplicity import Pair, at_adjusted_levels
from bioeq_report.analysis.plan import Plan, plan_for
from bioeq_report.analysis.profiles import describe_profiles, profile_warnings
from bioeq_report.analysis.results import Comparison, StudyResult
from bioeq_report.analysis.scaling import rsabe_scales
from bioeq_report.analysis.verdict import study_verdict
from bioeq_report.errors import Faults
from bioeq_report.text import listed


def analyse_study(dataset: Dataset) -> StudyResult:
    spec = dataset.spec
    by_pair = at_adjusted_levels(spec, partial(_compare_pair, dataset))
    comparisons = [
        with_details(dataset, _plan(dataset, j, pair, found[j].alpha), j, found[j])
        if j in dataset.with_sections
        else found[j]
        for j in range(len(dataset.data.series))
        for pair, found in by_pair.items()
    ]
    _refuse_if_nothing_is_estimable(dataset, comparisons)
    verdict, conclusion = study_verdict(comparisons, any_pair=spec.multiplicity != "none")
    derivation, warnings, nca = dataset.data.derivation, study_warnings(dataset), None
    if spec.nca and derivation:
        nca = describe_profiles(dataset, spec.nca, derivation)
        warnings += profile_warnings(dataset, spec.nca, nca)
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
        warnings=(*warnings, *_gathered_warnings(comparisons)),
        nca=nca,
    )


def _plan(dataset: Dataset, column: int, pair: Pair, alpha: float) -> Plan:
    plan = plan_for(dataset.spec, dataset.data.series[column].endpoint, pair, alpha)
    if plan.method == "rsabe" and rsabe_scales(dataset, plan, column):
        return replace(plan, contrasts=True, missing="complete-case")
    return plan


def _compare_pair(dataset: Dataset, pair: Pair, alpha: float) -> dict[int, Comparison]:
    """Endpoints with the same settings and the same missing values are fitted as one matrix."""
    batches = defaultdict(list)
    for j, (s, usable) in enumerate(zip(dataset.data.series, dataset.usable.T, strict=True)):
        e = s.endpoint
        settings = (e.transform, e.limits) if e.method == "abe" else _plan(dataset, j, pair, alpha)
        batches[settings, usable.tobytes(), dataset.fault(j)].append(j)
    found: dict[int, Comparison] = {}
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
            dataset.data.reading.name,
            f"{c.label} cannot be analysed, because {c.reason} (subjects analysed: {c.n} of "
            f"{len(dataset.subjects)}). Check the data, the exclusions and the design.",
        )
    faults.raise_any()


def study_warnings(dataset: Dataset) -> list[str]:
    spec, warnings = dataset.spec, []
    if spec.decide_by != "tost":
        warnings.append(
            f"The verdict is by the test {spec.decide_by}, which is not the regulatory "
            "standard: agencies accept the two one-sided tests."
        )
    if spec.design == "paired" and dataset.sequence.max() > 0:
        warnings.append(
            "Subjects had the products in different orders, and a paired analysis ignores period "
            "effects. If this was a crossover, declare design: 2x2."
        )
    for role in dataset.data.unused_roles:
        remedy = (
            f" If the protocol's model has it, set periods_within: {role}." * spec.layout.crossover
        )
        warnings.append(f"The data have more than one {role}, which the model ignores.{remedy}")
    if spec.periods_within == "stage" and len(dataset.groups) > 1 and spec.alpha >= 0.05:
        warnings.append(
            f"The stages are pooled at α = {spec.alpha}, which is not adjusted for the interim "
            f"analysis."
        )
    contents = list(spec.potency.content.values()) if spec.potency else []
    if (
        contents
        and max(contents) - min(contents) <= 5
        and spec.potency
        and spec.potency.decides == "corrected"
    ):
        warnings.append(
            "The batches' contents are within 5% of each other, where ICH M13A expects no potency "
            "correction."
        )
    return warnings


def _gathered_warnings(comparisons: Sequence[Comparison]) -> list[str]:
    """Each warning once, with the endpoints that it concerns."""
    concerned: dict[str, dict[str, None]] = defaultdict(dict)
    for c in comparisons:
        unassessed = (
            [f"Not assessed, because {c.reason}."] if c.reason and not c.descriptive else []
        )
        for text in (*unassessed, *c.warnings):
            concerned[text][c.label] = None
    return [f"{listed(labels, most=6)}: {text}" for text, labels in concerned.items()]
