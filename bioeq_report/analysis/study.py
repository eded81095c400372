"""Every comparison of a study, and its verdict."""

from collections import defaultdict
from collections.abc import Sequence

from bioeq_report.analysis.compare import compare
from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.details import with_details
from bioeq_report.analysis.plan import plan_for
from bioeq_report.analysis.results import Comparison, StudyResult
from bioeq_report.analysis.verdict import study_verdict
from bioeq_report.errors import Faults
from bioeq_report.text import listed


def analyse_study(dataset: Dataset) -> StudyResult:
    spec, series = dataset.spec, dataset.data.series
    by_pair = [_compare_pair(dataset, pair) for pair in spec.treatments.pairs]
    comparisons = [
        with_details(dataset, plan_for(spec, s.endpoint, pair), j, found[j])
        for j, s in enumerate(series)
        for pair, found in zip(spec.treatments.pairs, by_pair, strict=True)
    ]
    _refuse_if_nothing_is_estimable(dataset, comparisons)
    verdict, conclusion = study_verdict(comparisons)
    return StudyResult(
        study_id=spec.study.id,
        design=spec.design,
        agency=spec.agency,
        alpha=spec.alpha,
        decide_by=spec.decide_by,
        n_subjects=len(dataset.subjects),
        bioequivalent=verdict,
        conclusion=conclusion,
        comparisons=tuple(comparisons),
        warnings=(*study_warnings(dataset), *_gathered_warnings(comparisons)),
    )


def _compare_pair(dataset: Dataset, pair: tuple[str, str]) -> dict[int, Comparison]:
    """Endpoints with the same settings and the same missing values are fitted as one matrix."""
    series = dataset.data.series
    batches = defaultdict(list)
    for j, (s, usable) in enumerate(zip(series, dataset.usable.T, strict=True)):
        e = s.endpoint
        batches[e.transform, e.limits, e.method, usable.tobytes(), dataset.fault(j)].append(j)
    found: dict[int, Comparison] = {}
    for batch in batches.values():
        plan = plan_for(dataset.spec, series[batch[0]].endpoint, pair)
        found.update(zip(batch, compare(dataset, plan, batch), strict=True))
    return found


def _refuse_if_nothing_is_estimable(dataset: Dataset, comparisons: Sequence[Comparison]) -> None:
    if any(c.reason is None for c in comparisons):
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
    warnings = []
    if dataset.spec.decide_by != "tost":
        warnings.append(
            f"The verdict is by the test {dataset.spec.decide_by}, which is not the regulatory "
            "standard: agencies accept the two one-sided tests."
        )
    if dataset.spec.design == "paired" and dataset.sequence.max() > 0:
        warnings.append(
            "Subjects had the products in different orders, and a paired analysis ignores period "
            "effects. If this was a crossover, declare design: 2x2."
        )
    return warnings


def _gathered_warnings(comparisons: Sequence[Comparison]) -> list[str]:
    """Each warning once, with the endpoints that it concerns."""
    concerned: dict[str, dict[str, None]] = defaultdict(dict)
    for c in comparisons:
        unassessed = [f"Not assessed, because {c.reason}."] if c.reason else []
        for text in (*unassessed, *c.warnings):
            concerned[text][c.label] = None
    return [f"{listed(labels, most=6)}: {text}" for text, labels in concerned.items()]
