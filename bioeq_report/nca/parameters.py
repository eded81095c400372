"""One profile's parameters, by the spec's settings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bioeq_report.nca.curve import Curve, TerminalFit, single_dose
from bioeq_report.spec.nca import Nca, TerminalOverride
from bioeq_report.spec.parameters import Parameter
from bioeq_report.stats.model import NotEstimable
from bioeq_report.study.model import Profile, Units

HIGH_PRE_DOSE = 0.05


@dataclass(frozen=True)
class Derived:
    """A profile's parameters by name, and the reasons for those that it lacks."""

    profile: Profile
    values: dict[str, float]
    reasons: dict[str, str]
    curve: Curve | None = None
    terminal: TerminalFit | None = None
    override: TerminalOverride | None = None
    baseline: float | None = None
    pre_dose_share: float | None = None
    high_pre_dose: bool = False
    peak_at_first: bool = False
    unexposed: bool = False  # sampled, but never above zero

    @property
    def ends_above_zero(self) -> bool:
        return bool(self.curve and self.curve.values[-1] > 0)

    @property
    def sampled(self) -> bool:
        return any(s.value is not None and not s.pre_dose for s in self.profile.samples)


class ProfileAnalysis:
    def __init__(self, nca: Nca, profile: Profile, override: TerminalOverride | None) -> None:
        self.nca, self.profile, self.override = nca, profile, override
        taken = [s for s in profile.samples if s.value is not None]
        self.before = [s.value or 0.0 for s in taken if s.pre_dose]
        self.after = [s for s in taken if not s.pre_dose]
        if nca.tau:  # a sample from an earlier interval cannot stand in for this one's trough
            self.start = [s.value or 0.0 for s in taken if s.pre_dose and s.time > -nca.tau / 4][
                -1:
            ]
        else:
            self.start = self.before[-1:]

    def baseline(self) -> float:
        if self.nca.baseline == "none":
            return 0.0
        if not self.before:
            raise NotEstimable("there is no pre-dose sample for the baseline")
        return math.fsum(self.before) / len(self.before)

    def curve(self) -> Curve:
        """The last pre-dose sample stands at time 0."""
        if not self.after:
            raise NotEstimable("there is no sample after the dose")
        points = [(0.0, value) for value in self.start] + [
            (s.time, s.value or 0.0) for s in self.after
        ]
        times, values = np.array(points).T
        values, window = np.maximum(values - self.baseline(), 0), None
        if self.override and self.override.start is not None:
            inside = [
                s.time
                for s in self.after
                if self.override.start <= s.nominal <= (self.override.end or math.inf)
            ]
            window = min(inside, default=math.inf), max(inside, default=math.inf)
        if self.override and self.override.start is None:
            window = math.inf, math.inf
        log_down = self.nca.auc != "linear"
        return (
            Curve(times, values, log_down, window)
            if self.nca.tau
            else single_dose(times, values, log_down=log_down, window=window)
        )

    def derived(self, wanted: Sequence[Parameter]) -> Derived:
        values, reasons = {}, {}
        curve = None
        try:
            curve = self.curve()
            _ = curve.peak
        except NotEstimable as error:
            return Derived(
                self.profile,
                {},
                dict.fromkeys((p.name for p in wanted), str(error)),
                override=self.override,
                unexposed=curve is not None,
            )
        formulas = self._steady_state(curve, self.nca.tau) if self.nca.tau else _single_dose(curve)
        formulas |= {
            "LAMZ": lambda: curve.terminal.rate,
            "LAMZHL": lambda: math.log(2) / curve.terminal.rate,
        }
        for p in wanted:
            try:
                values[p.name] = float(
                    curve.area(*p.interval) if p.interval else formulas[p.code]()
                )
            except NotEstimable as error:
                unfitted = (
                    self.override and self.override.start is None and "chosen range" in str(error)
                )
                reasons[p.name] = (
                    "the spec gives this profile no terminal phase" if unfitted else str(error)
                )
        share = self.before[-1] / values["Cmax"] if self.before and values.get("Cmax") else None
        return Derived(
            self.profile,
            values,
            reasons,
            curve,
            curve.terminal if "Lambda-z" in values else None,
            self.override,
            baseline=self.baseline() if self.nca.baseline != "none" else None,
            pre_dose_share=share,
            high_pre_dose=self.nca.checks_pre_dose and (share or 0) > HIGH_PRE_DOSE * (1 + 1e-12),
            peak_at_first=values.get("Tmax", math.inf) <= self.after[0].time,
        )

    def _steady_state(self, curve: Curve, tau: float) -> dict[str, Callable[[], float]]:
        # A sample planned for the end of the interval belongs to it, even if it was taken late.
        count = len(self.start) + sum(s.nominal <= tau for s in self.after)
        inside = Curve(curve.times[:count], curve.values[:count])

        def highest() -> float:
            return float(inside.values[inside.peak])

        def lowest() -> float:
            sampled_at_tau = any(s.nominal == tau for s in self.after)
            return min(
                highest(), float(inside.values.min()), math.inf if sampled_at_tau else curve.at(tau)
            )

        def swing() -> float:
            if lowest() > 0:
                return highest() / lowest() - 1
            raise NotEstimable("Cmin is zero")

        return {
            "CMAX": highest,
            "TMAX": lambda: inside.times[inside.peak],
            "AUCTAU": lambda: curve.area(0, tau),
            "CTROUGH": lambda: curve.at(tau),
            "CMIN": lowest,
            "CAVG": lambda: curve.area(0, tau) / tau,
            "FLUCP": lambda: 100 * (highest() - lowest()) * tau / curve.area(0, tau),
            "SWING": swing,
        }


def _single_dose(curve: Curve) -> dict[str, Callable[[], float]]:
    return {
        "CMAX": lambda: curve.values[curve.peak],
        "TMAX": lambda: curve.times[curve.peak],
        "AUCLST": lambda: curve.area_to_last,
        "AUCIFO": lambda: curve.area_to_infinity,
        "AUCPEO": lambda: 100 * (1 - curve.area_to_last / curve.area_to_infinity),
        "CLST": lambda: curve.values[curve.last],
        "TLST": lambda: curve.times[curve.last],
    }


def unit_of(parameter: Parameter, units: Units) -> str | None:
    known = {name: unit for name, unit in units._asdict().items() if unit}
    try:
        return parameter.unit.format(**known) or None
    except KeyError:
        return None
