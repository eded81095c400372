"""The analysis against the agency's rules."""

from collections.abc import Sequence

from bioeq_report.analysis.dataset import AnalysisSet, Dataset
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.stage import Remarks
from bioeq_report.study.findings.agency import few_subjects, method_not_accepted
from bioeq_report.study.values import Series


def against_the_rules(
    dataset: Dataset, plan: Plan, chosen: AnalysisSet, series: Sequence[Series], remarks: Remarks
) -> Remarks:
    agency, parallel = plan.agency, plan.design.family == "parallel"
    evaluable = min(chosen.n_test, chosen.n_reference) if parallel else chosen.n_both
    if evaluable < agency.minimum_subjects:
        few = few_subjects(evaluable, agency.minimum_subjects, parallel, agency.name)
        remarks = remarks.with_finding(few, remarks.assessable)
    full = len(dataset.replicated) == 2 and dataset.layout.period.max() == 4
    kinds = [s.endpoint.kind for s in series] if plan.method != "abe" else []
    for kind in sorted(set(kinds)):
        ruling = agency.ruling(plan.method, kind, full_replicate=full)
        if ruling and ruling.objection:
            found = method_not_accepted(ruling.objection, plan.method, agency.name)
            remarks = remarks.with_finding(found, [own == kind for own in kinds])
    return remarks
