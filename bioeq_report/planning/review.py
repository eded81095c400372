"""A finished study beside its plan. Power is only ever at the planned figures."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.results import Comparison, Interval
from bioeq_report.analysis.stage import intervals
from bioeq_report.planning.question import Question
from bioeq_report.planning.sources import planning_cv
from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.equivalence.by_name import REGIONS
from bioeq_report.stats.model import cv_from_log_variance
from bioeq_report.support.errors import InputError


@dataclass(frozen=True)
class Review:
    """`cv_interval` is the observed CV's 90% interval, where it has one. `powers` are by test."""

    assumed_cv: float
    observed_cv: float | None
    cv_interval: Interval | None
    n: int
    power: float | None
    ratios: Floats
    powers: dict[str, Floats]


def review(dataset: Dataset, c: Comparison) -> Review | None:
    spec, planning = dataset.spec, dataset.spec.planning
    cv = planning and planning.cv_of(c.endpoint)
    if not (planning and cv and c.limits) or c.ranks:
        return None
    log, scaled = c.transform == "log", c.method in ("abel", "rsabe") or bool(c.scaled)
    parallel = spec.design == "parallel"
    observed = planning_cv(vars(c), parallel=parallel, scaled=scaled)
    # For two products' CVs pooled, the reference's df alone err on the wide side.
    df = c.n - 2 if parallel else c.df if observed == c.cv_within else c.df_wr
    interval = None
    if observed and df:
        factors = df / special.chdtri(df, np.array([0.05, 0.95]))
        bounds = (
            cv_from_log_variance(np.log1p(observed**2) * factors)
            if log
            else observed * np.sqrt(factors)
        )
        (interval,) = intervals(bounds[:1], bounds[1:])

    n, limits = planning.n or len(dataset.subjects), (0.8, 1.25) if scaled else c.limits
    ratios = np.append(np.linspace(*limits, 31 if scaled else 81), planning.ratio)
    powers = {}
    for test in [name for name in c.tests if name in REGIONS] or ["tost"]:
        question = Question(
            design=_design(dataset, c),
            cv=cv,
            ratio=planning.ratio,
            limits=limits,
            log=log,
            alpha=c.alpha,
            method=c.method,
            test=test,
            agency=spec.agency,
            all_arms=spec.arms == "all-in-one",
            studies=20_000,
            seed=planning.seed,
        )
        try:
            powers[test] = question.power_curve(question.planned.allocate(np.array(n)), ratios)
        except InputError:  # too few subjects were planned for this test
            continue
    deciding = powers.get(spec.decide_by if c.method == "abe" else "tost")
    power = None if deciding is None else float(deciding[-1])
    return Review(
        cv, observed, interval, n, power, ratios[:-1], {test: p[:-1] for test, p in powers.items()}
    )


def _design(dataset: Dataset, c: Comparison) -> str:
    if not dataset.spec.layout.crossover:
        return dataset.spec.design
    others = sorted(set(dataset.treatment.tolist()) - {c.test, c.reference})
    letters = dict(zip(others, "ABCDEFGHIJKLMNOPQSUVWXYZ", strict=False)) | {
        c.test: "T",
        c.reference: "R",
    }
    orders: dict[str, str] = {}
    off_design = {dose.subject for dose in dataset.study.doses if not dose.as_designed}
    for dose in (d for d in dataset.study.doses if d.subject not in off_design):
        orders[dose.subject.label] = orders.get(dose.subject.label, "") + letters.get(
            dose.treatment, "Z"
        )
    return "|".join(sorted(set(orders.values())))
