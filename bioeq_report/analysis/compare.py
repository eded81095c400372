"""One plan applied to endpoints that share a pattern of missing values."""

from bioeq_report.analysis.columns import Columns, remark
from bioeq_report.analysis.dataset import AnalysisSet, Dataset
from bioeq_report.analysis.decisions import add_75_75, one_sided, run_tests
from bioeq_report.analysis.distribution_free import describe_shift
from bioeq_report.analysis.estimates import describe_fit
from bioeq_report.analysis.exact_intervals import add_exact_intervals
from bioeq_report.analysis.models import fit_model
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.results import Comparison
from bioeq_report.analysis.scaling import judge_scaled
from bioeq_report.analysis.variability import add_variability
from bioeq_report.analysis.verdict import BY_ROUNDING, within, within_rounded
from bioeq_report.stats.model import NotEstimable


def compare(dataset: Dataset, plan: Plan, batch: list[int]) -> list[Comparison]:
    """`batch` holds columns of the data."""
    chosen = dataset.select(plan, dataset.usable[:, batch[0]])
    series = [dataset.data.series[j] for j in batch]
    columns: Columns = {
        "endpoint": [s.endpoint.name for s in series],
        "analyte": [s.analyte for s in series],
        "role": [s.endpoint.role for s in series],
        "reason": [None] * len(batch),
        "notes": [()] * len(batch),
        "warnings": [()] * len(batch),
    }
    try:
        if fault := dataset.fault(batch[0]):
            raise NotEstimable(fault)
        _analyse(dataset, plan, chosen, batch, columns)
    except NotEstimable as error:
        columns["reason"] = [str(error)] * len(batch)
    _warn_of_few_subjects(plan, chosen, columns)
    if plan.method != "abe":
        _warn_of_objections(dataset, plan, batch, columns)
    shared = {
        "transform": plan.transform,
        "method": plan.method,
        "test": plan.test,
        "reference": plan.reference,
        "model": plan.model_name,
        "missing": plan.missing,
        "alpha": plan.alpha,
        "n": chosen.n,
        "n_test": chosen.n_test,
        "n_reference": chosen.n_reference,
        "n_observations": len(chosen.rows),
    }
    columns |= {name: [value] * len(batch) for name, value in shared.items()}
    return [
        Comparison(**dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]


def _analyse(
    dataset: Dataset, plan: Plan, chosen: AnalysisSet, batch: list[int], columns: Columns
) -> None:
    y = dataset.analysed(plan, chosen, batch)
    if plan.method == "distribution-free":
        describe_shift(plan, chosen.layout, y, columns)
        _judge(plan, columns)
        return
    estimates = describe_fit(plan, fit_model(plan, chosen.layout, y), columns)
    if plan.design.family == "replicate":
        add_variability(dataset, plan, batch, columns)
    if plan.scaled:
        judge_scaled(dataset, plan, batch, columns)
        return
    if not estimates.testable.any():
        return
    columns["one_sided"] = one_sided(estimates)
    columns["tests"] = run_tests(plan.tests, plan.alpha, estimates)
    if "75-75" in plan.tests:
        add_75_75(plan, chosen.layout, dataset.on_original_scale(plan, chosen, batch), columns)
    if plan.decide_by == "tost":
        _judge(plan, columns)
    else:
        _judge_by_test(plan.decide_by, columns)
    if not plan.log and plan.limits.kind == "ratio":
        add_exact_intervals(plan, chosen, y, columns)


def _judge(plan: Plan, columns: Columns) -> None:
    verdicts: list[bool | None] = []
    by_rounding = []
    for i, reason in enumerate(columns["reason"]):
        exact = not reason and within(columns["difference_ci"][i], columns["difference_limits"][i])
        verdict = exact
        if not reason and plan.limits.kind == "ratio" and columns["ci"][i]:
            verdict = within_rounded(columns["ci"][i], columns["limits"][i])
        verdicts.append(None if reason else verdict)
        by_rounding.append(verdict != exact)
    columns["bioequivalent"], columns["decided_by_rounding"] = verdicts, by_rounding
    remark(columns, "warnings", by_rounding, BY_ROUNDING)


def _judge_by_test(name: str, columns: Columns) -> None:
    outcomes = [tests.get(name) for tests in columns["tests"]]
    columns["bioequivalent"] = [outcome and outcome.equivalent for outcome in outcomes]
    for i, outcome in enumerate(outcomes):
        if outcome and outcome.equivalent is None:
            columns["reason"][i] = f"the deciding test, {name}, has no result: {outcome.reason}"


def _warn_of_few_subjects(plan: Plan, chosen: AnalysisSet, columns: Columns) -> None:
    parallel, least = plan.design.family == "parallel", plan.agency.minimum_subjects
    evaluable = min(chosen.n_test, chosen.n_reference) if parallel else chosen.n_both
    if evaluable < least:
        remark(
            columns,
            "warnings",
            (reason is None for reason in columns["reason"]),
            f"Fewer than {least} evaluable subjects{' in one arm' if parallel else ''} "
            f"({evaluable}): "
            f"{plan.agency.name} expects at least {least} in a pivotal study.",
        )


def _warn_of_objections(dataset: Dataset, plan: Plan, batch: list[int], columns: Columns) -> None:
    full = len(dataset.replicated) == 2 and dataset.period.max() == 4
    for i, j in enumerate(batch):
        kind = dataset.data.series[j].endpoint.kind
        if (
            full
            and f"{plan.method} {kind} in a four-period full replicate" in plan.agency.objections
        ):
            continue
        objection = plan.agency.objection(plan.method, kind)
        if plan.method == "nti" and plan.scaled and not full:
            objection = "FDA asks for a four-period full replicate design for this method."
        if objection:
            columns["warnings"][i] = (*columns["warnings"][i], objection)
