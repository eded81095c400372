"""From profiles to the tidy table, by non-compartmental analysis."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bioeq_report.data.concentrations import Concentrations
from bioeq_report.data.schedule import Record
from bioeq_report.data.study import Derivation, Derived, Profile, Series, StudyData
from bioeq_report.data.units import same_unit
from bioeq_report.errors import Faults
from bioeq_report.spec.endpoints import Endpoint
from bioeq_report.spec.nca import (
    USUAL_ENDPOINTS,
    Nca,
    Parameter,
    TerminalOverride,
    find_parameter,
    parameters,
)
from bioeq_report.spec.schema import Spec
from bioeq_report.stats.model import NotEstimable
from bioeq_report.stats.nca import Curve, single_dose
from bioeq_report.text import matcher, quoted

HIGH_PRE_DOSE = 0.05


def derive(spec: Spec, nca: Nca, found: Concentrations) -> StudyData:
    faults = Faults()
    endpoints = _endpoints(spec, nca)
    wanted = tuple(dict.fromkeys([*parameters(nca), *(parameter for _, parameter in endpoints)]))
    overrides = _overrides(nca, found, faults)
    columns = [(analyte, *pair) for analyte in found.units for pair in endpoints]
    series = tuple(
        _series(endpoint, parameter, analyte, found, faults)
        for analyte, endpoint, parameter in columns
    )
    derived = [
        _Analysis(nca, profile, overrides.get(i)).derived(wanted)
        for i, profile in enumerate(found.profiles)
    ]
    faults.raise_any()

    def table(profiles: Sequence[Derived]) -> StudyData:
        values = np.full((len(found.records), len(columns)), np.nan)
        absent, excluded, unexposed = {}, {}, set()
        for d in profiles:
            for j, (analyte, _, parameter) in enumerate(columns):
                if analyte == d.profile.analyte:
                    cell = d.profile.record, j
                    values[cell] = d.values.get(parameter.name, np.nan)
                    if parameter.name in d.reasons:
                        absent[cell] = f"Not estimable, because {d.reasons[parameter.name]}"
                    if d.unexposed:
                        unexposed.add(cell)
                    if d.high_pre_dose and nca.high_pre_dose != "flag":
                        excluded[cell] = "The pre-dose concentration is above 5% of Cmax"
        places = {(d.profile.record, d.profile.analyte): d.profile.place for d in profiles}
        return StudyData(
            found.records,
            series,
            values,
            found.reading,
            lambda record, j: places[record, columns[j][0]],
            absent=absent,
            excluded=excluded,
            unexposed=frozenset(unexposed),
        )

    uncorrected = None
    if nca.baseline != "none":
        plain = nca.model_copy(update={"baseline": "none"})
        again = [
            _Analysis(plain, profile, overrides.get(i)).derived(wanted)
            for i, profile in enumerate(found.profiles)
        ]
        uncorrected = table([replace(d, high_pre_dose=False) for d in again])
    return replace(
        table(derived), derivation=Derivation(tuple(derived), wanted, found.units, uncorrected)
    )


def _endpoints(spec: Spec, nca: Nca) -> list[tuple[Endpoint, Parameter]]:
    named = {find_parameter(nca, e.column or e.name) for e in spec.endpoints if not e.is_pattern}
    found = []
    for entry in spec.endpoints:
        for name in (
            filter(matcher(entry.name), USUAL_ENDPOINTS) if entry.is_pattern else [entry.name]
        ):
            endpoint = entry.resolve(spec.endpoint_defaults, name)
            parameter = find_parameter(nca, endpoint.column)
            if parameter and not (entry.is_pattern and parameter in named):
                found.append((endpoint, parameter))
                named.add(parameter)
    return found


def unit_of(parameter: Parameter, units: tuple[str | None, str | None]) -> str | None:
    known = {name: unit for name, unit in zip(("time", "conc"), units, strict=True) if unit}
    try:
        return parameter.unit.format(**known) or None
    except KeyError:
        return None


def _series(
    endpoint: Endpoint,
    parameter: Parameter,
    analyte: str | None,
    found: Concentrations,
    faults: Faults,
) -> Series:
    unit, time = unit_of(parameter, found.units[analyte]), found.units[analyte][0]
    if (
        parameter.interval
        and endpoint.column.lower().rstrip(")").endswith("h")
        and time not in (None, "h")
    ):
        faults.add(
            "two units",
            found.reading.name,
            f"{endpoint.column} is in hours, but the times are in {time}. Give its interval in "
            f"{time}, without the h.",
        )
    if endpoint.unit and unit and not same_unit(endpoint.unit, unit):
        faults.add(
            "two units",
            found.reading.name,
            f"{endpoint.name} comes out in {quoted(unit)}, but the spec says "
            f"{quoted(endpoint.unit)}. Correct or remove the unit.",
        )
    return Series(endpoint, analyte, endpoint.unit or unit)


def _overrides(nca: Nca, found: Concentrations, faults: Faults) -> dict[int, TerminalOverride]:
    def fits(o: TerminalOverride, record: Record, analyte: str | None) -> bool:
        return (
            o.subject == record.subject
            and o.period in (None, record.period)
            and o.treatment in (None, record.treatment)
            and o.analyte in (None, analyte)
        )

    chosen: dict[int, TerminalOverride] = {}
    for number, override in enumerate(nca.lambda_z, 1):
        at = [
            i
            for i, p in enumerate(found.profiles)
            if fits(override, found.records[p.record], p.analyte)
        ]
        place = f"nca.lambda_z[{number}]"
        if len(at) != 1 or at[0] in chosen:
            faults.add(
                "override",
                place,
                f"this must name one profile that no other entry names, but fits {len(at)}. "
                f"Correct the subject, period or analyte.",
            )
            continue
        chosen[at[0]] = override
        if override.start is not None:
            try:
                _ = _Analysis(nca, found.profiles[at[0]], override).curve().terminal
            except NotEstimable as error:
                faults.add(
                    "override", place, f"there is no λz, because {error}. Correct start and end."
                )
    return chosen


class _Analysis:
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
