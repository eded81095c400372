"""One profile's parameters, by the spec's settings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bioeq_report.nca.curve import Curve, TerminalFit, TerminalRule, single_dose
from bioeq_report.nca.quality import Shortfall, queried_by, shortfalls
from bioeq_report.nca.sampling import Sampling, grace, in_interval, is_trough
from bioeq_report.spec.nca import Nca, TerminalCriteria, TerminalOverride
from bioeq_report.spec.parameters import Parameter
from bioeq_report.stats.model import NotEstimable
from bioeq_report.stats.tolerance import exceeds
from bioeq_report.study.exclusion import same_time
from bioeq_report.study.findings.profiles import poor_fit
from bioeq_report.study.model import Profile, Units

HIGH_PRE_DOSE, FEWEST_SAMPLES = 0.05, 3
NO_SAMPLE_IN_TAU = "no sample lies in the dosing interval"
_OF_ONE_SAMPLE = ("CTROUGH", "CMIN", "CLST", "TLST")  # these need no curve


@dataclass(frozen=True)
class Derived:
    """A profile's parameters by name, and the reasons for those that it lacks.

    A fit with `shortfalls` was used all the same, and the parameters `from_slope` depend on it.
    """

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
    shortfalls: tuple[Shortfall, ...] = ()
    from_slope: frozenset[str] = frozenset()
    missed: frozenset[float] = frozenset()
    started_from_lowest: bool = False

    @property
    def ends_above_zero(self) -> bool:
        return bool(self.curve and self.curve.values[-1] > 0)

    @property
    def sampled(self) -> bool:
        return any(s.usable and not s.pre_dose for s in self.profile.samples)


class ProfileAnalysis:
    def __init__(
        self,
        nca: Nca,
        profile: Profile,
        planned: Sampling,
        unit: str | None,
        override: TerminalOverride | None,
    ) -> None:
        self.nca, self.profile, self.planned, self.override = nca, profile, planned, override
        self.unit = unit
        taken = [s for s in profile.samples if s.usable]
        self.before = [s.value or 0.0 for s in taken if s.pre_dose]
        self.after = [s for s in taken if not s.pre_dose]
        # At steady state, a sample from an earlier interval cannot stand in for this one's trough.
        earliest = -nca.tau / 4 if nca.tau else -math.inf
        self.start = [s.value or 0.0 for s in taken if s.pre_dose and s.time > earliest][-1:]
        inside = [
            s.value or 0.0
            for s in self.after
            if nca.tau and (s.nominal <= nca.tau or is_trough(s, nca.tau, unit))
        ]
        self.from_lowest = bool(nca.start and inside and not self.start)
        if self.from_lowest:
            self.start = [min(inside)]

    def baseline(self) -> float:
        if self.nca.baseline == "none":
            return 0.0
        if not self.before:
            raise NotEstimable("there is no pre-dose sample for the baseline")
        return math.fsum(self.before) / len(self.before)

    def curve(self) -> Curve:
        """The last pre-dose sample stands at time 0."""
        tau, log_down = self.nca.tau, self.nca.auc != "linear"
        if not self.after:
            raise NotEstimable("there is no sample after the dose")
        if tau and not self.planned.count and not in_interval(self.after, tau):
            raise NotEstimable(NO_SAMPLE_IN_TAU)
        points = [(0.0, value) for value in self.start] + [
            (s.time, s.value or 0.0) for s in self.after
        ]
        times, values = np.array(points).T
        baseline = self.baseline()
        values = np.where(values - baseline > 1e-12 * baseline, values - baseline, 0.0)
        if not tau:
            return single_dose(times, values, log_down=log_down, rule=self._rule())
        held_until = tau if tau - times[-1] <= grace(self.unit) else 0
        return Curve(times, values, log_down, self._rule(), held_until)

    def _rule(self) -> TerminalRule:
        chosen = self.override
        if chosen is None:
            return TerminalRule(self.profile.terminal)
        omitted = tuple(
            s.time for s in self.after if any(same_time(t, s.nominal) for t in chosen.omit)
        )
        if chosen.start is None:
            return TerminalRule(
                None,
                omitted,
                None if chosen.omit else "the spec gives this profile no terminal phase",
            )
        first, last = chosen.start, chosen.end or math.inf
        inside = [
            s.time
            for s in self.after
            if first <= s.nominal <= last
            or same_time(first, s.nominal)
            or same_time(last, s.nominal)
        ]
        return TerminalRule((min(inside, default=math.inf), max(inside, default=math.inf)), omitted)

    def derived(self, wanted: Sequence[Parameter]) -> Derived:
        curve = None
        try:
            curve = self.curve()
            _ = curve.peak
        except NotEstimable as error:
            reasons = dict.fromkeys(
                (p.name for p in wanted), (curve and self._too_few()) or str(error)
            )
            unexposed = curve is not None and not self._too_few()
            return Derived(self.profile, {}, reasons, override=self.override, unexposed=unexposed)
        if self.nca.terminal and (failed := self._shortfalls(curve, self.nca.terminal)):
            curve = _without_slope(
                curve, f"the terminal fit fails nca.terminal: {poor_fit(failed)}"
            )
        values, reasons = self._values(curve, wanted)
        poor = self._shortfalls(curve, queried_by(self.nca))
        otherwise = self._values(_without_slope(curve, "none"), wanted)[0] if poor else values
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
            high_pre_dose=self.nca.checks_pre_dose and exceeds(share or 0, HIGH_PRE_DOSE),
            peak_at_first=values.get("Tmax", math.inf) <= self.after[0].time,
            shortfalls=tuple(poor),
            from_slope=frozenset(values.keys() - otherwise.keys()),
            missed=frozenset(self.planned.missed(self.profile)),
            started_from_lowest=self.from_lowest,
        )

    def _shortfalls(self, curve: Curve, criteria: TerminalCriteria) -> list[Shortfall]:
        try:
            return shortfalls(curve, criteria, single_dose=not self.nca.tau)
        except NotEstimable:
            return []

    def _too_few(self) -> str | None:
        tau = self.nca.tau
        planned = max(self.planned.count, len(in_interval(self.profile.samples, tau)))
        if len(in_interval(self.after, tau)) < min(FEWEST_SAMPLES, planned):
            return "fewer than 3 of the planned samples were taken after the dose"
        return None

    def _values(
        self, curve: Curve, wanted: Sequence[Parameter]
    ) -> tuple[dict[str, float], dict[str, str]]:
        formulas = self._steady_state(curve, self.nca.tau) if self.nca.tau else _single_dose(curve)
        formulas |= {
            "LAMZ": lambda: curve.terminal.rate,
            "LAMZHL": lambda: math.log(2) / curve.terminal.rate,
        }
        values, reasons, too_few = {}, {}, self._too_few()
        for p in wanted:
            try:
                if too_few and p.code not in _OF_ONE_SAMPLE:
                    raise NotEstimable(too_few)
                values[p.name] = float(
                    self._area(curve, *p.interval) if p.interval else formulas[p.code]()
                )
            except NotEstimable as error:
                reasons[p.name] = str(error)
        return values, reasons

    def _area(self, curve: Curve, start: float, end: float) -> float:
        times = (time for s in self.after for time in (s.time, s.nominal))
        if not any(0.9 * start <= time <= 1.1 * end for time in times):  # a sample may be a bit off
            raise NotEstimable("no sample lies in the interval")
        return curve.area(start, end)

    def _steady_state(self, curve: Curve, tau: float) -> dict[str, Callable[[], float]]:
        # A sample planned for the end of the interval belongs to it, even if it was taken late.
        count = len(self.start) + sum(s.nominal <= tau for s in self.after)
        inside = Curve(curve.times[:count], curve.values[:count])
        sampled = any(s.nominal == tau for s in self.after)
        missed = self.planned.has_trough and not any(
            is_trough(s, tau, self.unit) for s in self.after
        )

        def highest() -> float:
            return float(inside.values[inside.peak])

        def lowest() -> float:
            if not count or (missed and (self.from_lowest or not self.start)):
                raise NotEstimable("neither trough was sampled")
            observed = float(inside.values.min())
            return observed if sampled or missed else min(observed, curve.at(tau))

        def swing() -> float:
            if lowest() > 0:
                return highest() / lowest() - 1
            raise NotEstimable("Cmin is zero")

        def fluctuation() -> float:
            if area := curve.area(0, tau):
                return 100 * (highest() - lowest()) * tau / area
            raise NotEstimable("the area is zero")

        return {
            "CMAX": highest,
            "TMAX": lambda: inside.times[inside.peak],
            "AUCTAU": lambda: curve.area(0, tau),
            "CTROUGH": lambda: curve.at(tau),
            "CMIN": lowest,
            "CAVG": lambda: curve.area(0, tau) / tau,
            "FLUCP": fluctuation,
            "SWING": swing,
        }


def _without_slope(curve: Curve, reason: str) -> Curve:
    return replace(curve, rule=TerminalRule(refusal=reason))


def _single_dose(curve: Curve) -> dict[str, Callable[[], float]]:
    return {
        "CMAX": lambda: curve.values[curve.peak],
        "TMAX": lambda: curve.times[curve.peak],
        "AUCLST": lambda: curve.area_to_last,
        "AUCIFO": lambda: curve.area_to_infinity,
        "AUCPEO": lambda: 100 * curve.extrapolated,
        "CLST": lambda: curve.values[curve.last],
        "TLST": lambda: curve.times[curve.last],
    }


def unit_of(parameter: Parameter, units: Units) -> str | None:
    known = {name: unit for name, unit in units._asdict().items() if unit}
    try:
        return parameter.unit.format(**known) or None
    except KeyError:
        return None
