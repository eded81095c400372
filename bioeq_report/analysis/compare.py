"""One plan applied to endpoints that share a pattern of missing values, stage by stage."""

from dataclasses import replace

from bioeq_report.analysis.assemble import Compared, assemble
from bioeq_report.analysis.dataset import AnalysisSet, Dataset
from bioeq_report.analysis.decisions import Decisions, decide_unscaled
from bioeq_report.analysis.departures import against_the_rules
from bioeq_report.analysis.distribution_free import estimates_from_ranks
from bioeq_report.analysis.estimates import Estimates, estimates_from_fit
from bioeq_report.analysis.models import fit_model
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.scaling import decide_scaled
from bioeq_report.analysis.stage import Remarks
from bioeq_report.analysis.variability import find_variability
from bioeq_report.stats.model import NotEstimable


def compare(dataset: Dataset, plan: Plan, batch: list[int]) -> list[Compared]:
    """`batch` holds columns of the data."""
    chosen = dataset.select(plan, dataset.usable[:, batch[0]])
    estimates = estimate(dataset, plan, chosen, batch)
    variability = find_variability(dataset, plan, batch, estimates)
    if plan.scaled and estimates.fit:
        decisions = decide_scaled(dataset, plan, batch, estimates, variability)
    elif variability.remarks.assessable.any():
        values = dataset.on_original_scale(plan, chosen, batch)
        decisions = decide_unscaled(plan, chosen.layout, values, estimates, variability.remarks)
    else:
        decisions = Decisions.none(estimates, variability.remarks)
    series = [dataset.study.series[j] for j in batch]
    remarks = against_the_rules(dataset, plan, chosen, series, decisions.remarks)
    return assemble(
        plan, series, chosen, estimates, variability, replace(decisions, remarks=remarks)
    )


def estimate(dataset: Dataset, plan: Plan, chosen: AnalysisSet, batch: list[int]) -> Estimates:
    try:
        if fault := dataset.faults[batch[0]]:
            raise NotEstimable(fault)
        y = dataset.analysed(plan, chosen, batch)
        if not len(y):
            raise NotEstimable(
                "too few subjects remain: none has the values that the analysis needs"
            )
        if plan.method == "distribution-free":
            return estimates_from_ranks(plan, chosen.layout, y)
        return estimates_from_fit(plan, fit_model(plan, chosen.layout, y))
    except NotEstimable as error:
        return Estimates.none(Remarks.none(len(batch)).with_reason(str(error)))
