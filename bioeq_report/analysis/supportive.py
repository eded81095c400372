"""Analyses that show how far a result depends on a choice. They never change the verdict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bioeq_report.analysis.compare import compare
from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.results import Supportive
from bioeq_report.spec.limits import PLUS_MINUS_20, STANDARD


def supportive_analyses(dataset: Dataset, plan: Plan, column: int) -> tuple[Supportive, ...]:
    plain = replace(plan, tests=("tost",), decide_by="tost")
    variants = list(_variants(plain))
    compared = np.isin(dataset.treatment, (plan.test, plan.reference))
    if plan.design.crossover and not dataset.usable[compared, column].all():
        variants += [("missing-data", variant) for variant in _missing_data_approaches(plain)]
    return tuple(
        Supportive(kind, compare(dataset, variant, [column])[0]) for kind, variant in variants
    )


def other_scale(plan: Plan) -> Plan:
    """Usual limits become the other scale's usual limits; any others are kept."""
    usual, other = (STANDARD, PLUS_MINUS_20) if plan.log else (PLUS_MINUS_20, STANDARD)
    return replace(
        plan,
        transform="none" if plan.log else "log",
        limits=other if plan.limits == usual else plan.limits,
    )


def _variants(plan: Plan) -> Iterator[tuple[str, Plan]]:
    if plan.limits.kind == "ratio":
        yield "other-scale", other_scale(plan)
    if plan.design.family == "parallel":
        yield "other-variance", replace(plan, model="pooled" if plan.model == "welch" else "welch")


def _missing_data_approaches(plan: Plan) -> Iterator[Plan]:
    fixed = replace(plan, model="fixed", df_method=None, tests=("tost", "anderson-hauck"))
    yield replace(fixed, missing="complete-case")
    yield replace(fixed, missing="max-likelihood")
    yield replace(fixed, missing="all-available", model="random-subject", df_method=plan.df_method)
