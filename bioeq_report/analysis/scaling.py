"""The verdicts of the scaled methods: ABEL, RSABE and FDA's rule for a narrow therapeutic index."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bioeq_report.analysis.columns import Columns
from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.plan import Plan
from bioeq_report.analysis.results import Criterion, Interval, Scaled, WithoutOutliers
from bioeq_report.analysis.verdict import BY_ROUNDING, within, within_rounded
from bioeq_report.spec.agencies import FDA_NTI, RSABE, Abel
from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.model import REFERENCE, Layout, NotEstimable, cv_from_log_variance
from bioeq_report.stats.replicates import (
    fit_contrasts,
    own_variance,
    periods_cancel,
    reference_outliers,
)
from bioeq_report.stats.scaled import expanded_limit, howe_bound, sd_from_cv, sd_ratio_upper

_USUAL = (0.8, 1.25)
Fields = dict[str, Any]


def scaled_limit(method: str, abel: Abel, sw_r: Floats) -> Floats:
    """The upper limit on the log scale. For FDA's methods, the one that the criterion implies."""
    if method == "abel":
        return expanded_limit(sw_r, switch_cv=abel.switch_cv, slope=abel.slope, cap_cv=abel.cap_cv)
    rule = RSABE if method == "rsabe" else FDA_NTI
    return np.where(sw_r >= rule.switch_sd, math.sqrt(rule.theta) * sw_r, math.log(1.25))


def _limits(plan: Plan, sw_r: float) -> Interval:
    half_width = float(scaled_limit(plan.method, plan.agency.abel, np.array(sw_r)))
    return _USUAL if half_width == math.log(1.25) else (math.exp(-half_width), math.exp(half_width))


def rsabe_scales(dataset: Dataset, plan: Plan, column: int) -> bool:
    if dataset.fault(column):
        return False
    everyone = dataset.select(plan.taking("all-available"), dataset.usable[:, column])
    y = dataset.analysed(plan, everyone, [column])
    found = own_variance(everyone.layout, y, REFERENCE, by_sequence=True)
    return bool(found and math.sqrt(found.variance[0]) >= RSABE.switch_sd)


def judge_scaled(dataset: Dataset, plan: Plan, batch: list[int], columns: Columns) -> None:
    """Takes the model's results and the within-subject SDs from `columns`."""
    judged = []
    for i, column in enumerate(batch):
        fields = {name: values[i] for name, values in columns.items()}
        try:
            if fields["reason"]:
                raise NotEstimable(fields["reason"])
            if not fields.get("sw_r"):
                raise NotEstimable("the reference's within-subject variance cannot be estimated")
            judged.append(fields | _Endpoint(dataset, plan, column, fields).judged())
        except NotEstimable as error:
            judged.append(
                fields | {"reason": str(error), "limits": None, "difference_limits": None}
            )
    for name in {name for fields in judged for name in fields}:
        columns[name] = [
            fields.get(name, False if name == "decided_by_rounding" else None) for fields in judged
        ]


@dataclass(frozen=True)
class _Endpoint:
    dataset: Dataset
    plan: Plan
    column: int
    fields: Fields

    def _data(self, plan: Plan) -> tuple[Layout, Floats]:
        chosen = self.dataset.select(plan, self.dataset.usable[:, self.column])
        if not chosen.n:
            raise NotEstimable("too few subjects remain: none has every period")
        return chosen.layout, self.dataset.analysed(plan, chosen, [self.column])

    def judged(self) -> Fields:
        f, method = self.fields, self.plan.method
        scaled_limits = _limits(self.plan, f["sw_r"])
        limits = _USUAL if method == "nti" else scaled_limits
        bound = outliers = ratio_upper = None
        if method == "abel":
            applies = f["sw_r"] > sd_from_cv(self.plan.agency.abel.switch_cv)
            criteria = [self._interval(limits), self._point_estimate()]
            outliers = self._without_outliers() if applies else None
        elif method == "rsabe":
            applies = f["sw_r"] >= RSABE.switch_sd
            bound = self._bound(RSABE.theta, needed=applies)
            criteria = (
                [_at_most("bound", bound, 0), self._point_estimate()]
                if applies
                else [self._interval(limits)]
            )
        else:
            if f.get("sw_t") is None:
                raise NotEstimable("the test's within-subject variance cannot be estimated")
            applies, bound = True, self._bound(FDA_NTI.theta, needed=True)
            variances = np.array(f["sw_t"] ** 2), f["df_wt"], np.array(f["sw_r"] ** 2), f["df_wr"]
            ratio_upper = float(sd_ratio_upper(*variances, self.plan.alpha))
            criteria = [
                _at_most("bound", bound, 0),
                self._interval(limits),
                _at_most("sd-ratio", ratio_upper, FDA_NTI.largest_sd_ratio),
            ]

        met = all(criterion.met for criterion in criteria)
        by_rounding = met != all(_unrounded(criterion) for criterion in criteria)
        warnings = [BY_ROUNDING] * by_rounding
        if (
            applies
            and bound is not None
            and not periods_cancel(self._data(self.plan.taking("complete-case"))[0])
        ):
            warnings.append(
                "Period effects do not cancel over the sequences that have complete subjects, so "
                "any such effect biases the scaled criterion."
            )
        if met and outliers and not outliers.met:
            warnings.append(
                "Without its outliers, the reference's CV gives limits that the interval does not "
                "meet. EMA asks that the variability is not the result of outliers."
            )
        return {
            "limits": limits,
            "difference_limits": (math.log(limits[0]), math.log(limits[1])),
            "bioequivalent": met,
            "decided_by_rounding": by_rounding,
            "warnings": (*f["warnings"], *warnings),
            "scaled": Scaled(
                f["sw_r"],
                f["cv_wr"],
                applies,
                scaled_limits,
                bound,
                ratio_upper,
                tuple(criteria),
                outliers,
            ),
        }

    def _interval(self, limits: Interval) -> Criterion:
        ci = self.fields["ci"]
        return Criterion("interval", None, ci, *limits, bool(ci) and within_rounded(ci, limits))

    def _point_estimate(self) -> Criterion:
        ratio = self.fields["ratio"]
        return Criterion(
            "point-estimate", ratio, None, *_USUAL, within_rounded((ratio, ratio), _USUAL)
        )

    def _bound(self, theta: float, *, needed: bool) -> float | None:
        try:
            contrast = fit_contrasts(*self._data(self.plan.taking("complete-case"))).contrast
            if not (contrast.df[0] and contrast.se[0]):
                raise NotEstimable(
                    "too few subjects have every period to estimate the scaled criterion"
                )
        except NotEstimable:
            if needed:
                raise
            return None
        f = self.fields
        return float(
            howe_bound(contrast, np.array([f["sw_r"] ** 2]), f["df_wr"], theta, self.plan.alpha)[0]
        )

    def _without_outliers(self) -> WithoutOutliers | None:
        layout, y = self._data(self.plan.taking("all-available"))
        try:
            outliers = reference_outliers(layout, y[:, 0])
        except NotEstimable:
            return None
        kept = ~np.isin(layout.subject, outliers)
        found = own_variance(layout.take(kept), y[kept], REFERENCE, by_sequence=False)
        if found is None:
            return None
        limits = _limits(self.plan, math.sqrt(found.variance[0]))
        return WithoutOutliers(
            tuple(self.dataset.subjects[i] for i in outliers),
            float(cv_from_log_variance(found.variance)[0]),
            limits,
            self._interval(limits).met,
        )


def _at_most(name: str, value: float | None, most: float | None) -> Criterion:
    return Criterion(
        name, value, None, None, most, value is not None and most is not None and value <= most
    )


def _unrounded(c: Criterion) -> bool:
    if c.lower is None or c.upper is None:
        return c.met
    return within(c.interval or (c.value or 0, c.value or 0), (c.lower, c.upper))
