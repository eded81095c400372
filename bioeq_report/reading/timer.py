"""Puts a sheet's samples on one clock: from the data's own times, the clinic's, and the doses."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bioeq_report.reading.clock import ORDERS, elapsed
from bioeq_report.reading.joins.join import Joins
from bioeq_report.reading.joins.sampling import ClinicTimes
from bioeq_report.reading.shapes.events import Events
from bioeq_report.reading.shapes.measured import Measured
from bioeq_report.reading.sheet import Sheet, key_of
from bioeq_report.reading.times import later_dose
from bioeq_report.reading.timing import Timing, actual_time, date_order, from_the_dose, read_timings
from bioeq_report.spec.nca import Nca
from bioeq_report.spec.schema import Spec
from bioeq_report.study.exclusion import Excused
from bioeq_report.study.findings.files import (
    far_from_plan,
    nominal_time_used,
    sampled_without_data,
    second_profile,
    times_from_dose_rows,
)
from bioeq_report.study.findings.model import Finding
from bioeq_report.study.model import Dose, Profile, Sample
from bioeq_report.study.origin import place
from bioeq_report.study.units import hours_in, same_unit
from bioeq_report.support.errors import Faults, InputError, Unsure
from bioeq_report.support.text import has_control, listed, quoted

_HALF_A_DAY = 12  # hours; a sample this far from its plan more likely has the wrong date


def agreed_unit(
    what: str, stated: str | None, found: Collection[str], sheet: Sheet, faults: Faults
) -> str | None:
    units = [*filter(None, [stated]), *sorted(set(found) - {""})]
    if any(has_control(unit) or not same_unit(unit, units[0]) for unit in units):
        message = (
            f"{what} has the units {listed(map(quoted, dict.fromkeys(units)))}. Convert to one, or "
            "correct the unit."
        )
        faults.add("two units", sheet.header_place, message)
    return ("h" if same_unit(units[0], "h") else units[0]) if units else None


class Timer:
    def __init__(
        self,
        spec: Spec,
        nca: Nca,
        sheet: Sheet,
        joins: Joins,
        doses: Sequence[Dose],
        faults: Faults,
    ) -> None:
        self.spec, self.nca, self.sheet, self.joins, self.doses, self.faults = (
            spec,
            nca,
            sheet,
            joins,
            doses,
            faults,
        )
        self.excused, self.findings = Excused(spec.exclude), list[Finding]()
        # Beside an actual time, the clock times that it came from add nothing.
        clocks = "time" not in sheet.roles and bool({"datetime", "date"} & set(sheet.roles))
        dosed = "dosing" in joins.tables or bool({"dose_datetime", "dose_date"} & set(sheet.roles))
        self.timings, units = read_timings(
            sheet,
            faults,
            clocks=(clocks and "datetime" in sheet.roles) or (dosed and "time" not in sheet.roles),
        )
        self.unit = agreed_unit("Time", nca.time_unit, units, sheet, faults)
        self.hours = hours_in(self.unit or "h") or math.nan
        self.clinic = ClinicTimes(joins, self.hours, faults) if "sampling" in joins.tables else None
        self.unassayed: dict[int, list[Sample]] = defaultdict(list)
        self.moved: set[float] = set()

    def samples(
        self, dose_of: Mapping[int, int], measured: Mapping[int, Measured]
    ) -> dict[int, Sample]:
        """By row, on the file's clock."""
        timings = {}
        for i, dose in dose_of.items():
            t, m = self.timings[i], measured[i]
            if dose < 0 or (
                m.value is None and not m.fault and math.isnan(t.time) and math.isnan(t.nominal)
            ):
                continue
            if self.clinic:
                needed = m.value is not None and not self._excused(dose, t.nominal)
                t = self.clinic.joined(dose, self.doses[dose].name, t, needed=needed)
            timings[i] = self._with_dose(t, dose)
        order = date_order(list(timings.values()), self.spec.data.dates)
        self._check_dosed(
            {i: t for i, t in timings.items() if measured[i].value is not None}, dose_of
        )
        found, stood_in, far = {}, 0, []
        for i, t in timings.items():
            own, m, actual = self.timings[i], measured[i], actual_time(t, self.hours, order)
            if self.clinic:
                self.clinic.check_agreement(self.doses[dose_of[i]].name, own, t, actual)
                actual = own.time if math.isnan(actual) else actual
            if math.isnan(actual) and math.isnan(t.nominal):
                self.faults.add("no time", place([own.origin]), "the sample has no time. Add it.")
                continue
            timed = (
                self.clinic
                or "time" in self.sheet.roles
                or (t.clock and t.dose_clock)
                or (self.spec.data.sdtm and t.clock)
            )
            stood_in += bool(math.isnan(actual) and m.value is not None and timed)
            if (
                t.clock
                and m.value is not None
                and abs(actual - t.nominal) * self.hours >= _HALF_A_DAY
                and t.nominal > 0
            ):
                far.append(t.origin)
            time, nominal = (
                (t.nominal if math.isnan(actual) else actual),
                (actual if math.isnan(t.nominal) else t.nominal),
            )
            found[i] = Sample(time, nominal, m.value, m.below_limit, own.origin, lloq=m.lloq)
        self.findings += [nominal_time_used(stood_in)] if stood_in else []
        self.findings += [far_from_plan(place(far))] if far else []
        self._check_unassayed({dose_of[i] for i in found})
        return found

    def _excused(self, dose: int, nominal: float) -> bool:
        return self.excused.sample(self.doses[dose], "", nominal)

    def _with_dose(self, t: Timing, dose: int) -> Timing:
        clock, origin = self.joins.dose_clocks.get(dose, (None, None))
        if t.dose_clock and t.dose_clock.seconds is None and clock:  # a date says less
            return replace(t, dose_clock=clock)
        if (
            clock
            and origin
            and t.dose_clock
            and not self.spec.data.sdtm
            and elapsed(t.dose_clock, clock, 0, self.joins.order)
        ):
            message = f"{self.doses[dose].name} has two times of dosing. Correct one."
            self.faults.add("tables that disagree", place([t.origin, origin]), message)
        return t if t.dose_clock or not clock else replace(t, dose_clock=clock)

    def _check_dosed(self, timings: Mapping[int, Timing], dose_of: Mapping[int, int]) -> None:
        """A clock time means nothing without that of its dose."""
        lacking = defaultdict(list)
        for i, t in timings.items():
            undosed = not t.dose_clock or t.dose_clock.seconds is None
            if (
                t.clock
                and t.clock.seconds is not None
                and undosed
                and math.isnan(t.time)
                and math.isnan(t.deviation)
                and not self._excused(dose_of[i], t.nominal)
            ):
                lacking[dose_of[i]].append(t)
        for dose, own in lacking.items():
            # If every sample is as far from the others as planned, the clock adds nothing.
            after = [t for t in own if not t.nominal <= 0]
            gaps = (
                (
                    elapsed(b.clock, a.clock, (b.nominal - a.nominal) * self.hours, order),
                    b.nominal - a.nominal,
                )
                for a, b in pairwise(after)
                if a.clock and b.clock
                for order in ORDERS[:1]
            )
            if not self.clinic and all(
                gap is not None and abs(gap - planned * self.hours) < 1 / 60
                for gap, planned in gaps
            ):
                continue
            if dosing := self.joins.tables.get("dosing"):
                message = (
                    f"{self.doses[dose].name} has no time of dosing in {dosing.ledgers[0].name}. "
                    "Add it there."
                )
                self.faults.add("no dose time", place([own[0].origin]), message)
                continue
            sheet = self.clinic.sheet if self.clinic else self.sheet
            name = sheet.column("datetime" if "datetime" in sheet.roles else "date").written
            raise Unsure(
                f"{place([own[0].origin])}: {name} has the samples' clock times, but nothing gives "
                "that of the dose. Add data.dosing or a column such as Dose time; or, to use the "
                f"other times as they stand, list {name} under {key_of(sheet.part)}.ignore.",
                f"No file has the times of dosing. Should {name} be ignored?",
                {"ignore it": sheet.answer(ignore=[name])},
            )

    def _check_unassayed(self, with_samples: Collection[int]) -> None:
        whole_periods = {}
        for dose, row in self.clinic.unmatched() if self.clinic else ():
            name = self.doses[dose].name
            if dose not in with_samples:
                whole_periods[name] = row.origin
            elif self._excused(dose, row.nominal):  # so that the exclusion has its sample
                self.unassayed[dose].append(
                    Sample(row.nominal, row.nominal, None, False, row.origin)
                )
            else:
                message = (
                    f"the sample of {name} at {row.nominal:g} is not in "
                    f"{self.sheet.ledgers[0].name}. Correct its time or, if it has no result, list "
                    "it under exclude with the reason."
                )
                self.faults.add("sample without a partner", place([row.origin]), message)
        if whole_periods:
            self.findings.append(
                sampled_without_data(list(whole_periods), place(whole_periods.values()))
            )

    def doses_given(
        self, events: Events, dose_of: Mapping[int, int]
    ) -> dict[int, list[tuple[float, float]]]:
        """By dose: the actual and nominal time of each administration that the rows show."""
        given: dict[int, set[tuple[float, float]]] = defaultdict(set)
        for i in events.doses:
            t = self.timings[i]
            actual, nominal = (
                (t.nominal if math.isnan(t.time) else t.time),
                (t.time if math.isnan(t.nominal) else t.nominal),
            )
            if not math.isnan(actual):
                given[dose_of[i]] |= {
                    (actual + later, nominal + later) for later in (0, *events.repeats.get(i, ()))
                }
        return defaultdict(list, {dose: sorted(times) for dose, times in given.items()})

    def from_its_dose(
        self, dose: int, samples: Sequence[Sample], given: Sequence[tuple[float, float]]
    ) -> list[Sample]:
        """In the order given, followed by any that only the clinic has."""
        times, period = self.nca.dose_time or {}, self.doses[dose].period
        stated = times.get(str(period or 1), times.get("*"))
        if times and (stated is None or (period is None and len(times) > 1)):
            raise InputError(
                f"nca.dose_time: there is no time for {self.doses[dose].name}. Give one figure, or "
                "one for each period."
            )
        found = from_the_dose(samples, stated, given, self.nca.tau)
        if found is None:
            at = sorted({time for time, _ in given})
            raise Unsure(
                f"{place(s.origin for s in samples)}: {self.doses[dose].name} has doses at "
                f"{listed(map('{:g}'.format, at))}. At steady state set nca.tau; otherwise say "
                "which dose the profile follows with nca.dose_time.",
                "There are several doses. Which is the profile of?",
                {
                    f"the last, at steady state with τ = {at[-1] - at[-2]:g}": {
                        "nca": {"tau": at[-1] - at[-2]}
                    }
                }
                | {f"the one at {at[0]:g}": {"nca": {"dose_time": at[0]}}}
                if at[1:]
                else {},
            )
        if stated is None and found[1]:
            self.moved.add(found[1])
        return [*found[0], *self.unassayed[dose]]

    def check_start(self, profiles: Sequence[Profile]) -> None:
        """Times that count from an earlier dose would give an area over the troughs before it."""
        if self.moved:
            self.findings.append(times_from_dose_rows(sorted(self.moved)))
        if self.nca.dose_time or math.isnan(self.hours):
            return
        earliest = min(24 / self.hours, self.nca.tau or math.inf)
        later = later_dose([p.samples for p in profiles], earliest)
        if later and later[1]:
            tau = float(np.median([p.samples[-1].nominal for p in profiles])) - later[0]
            steady = {
                f"{later[0]:g}, at steady state with τ = {tau:g}": {
                    "nca": {"dose_time": later[0], "tau": tau}
                }
            }
            answers = {} if self.nca.tau else steady
            raise Unsure(
                f"{self.sheet.header_place}: the times seem to count from an earlier dose, and the "
                f"profiles to follow one at {later[0]:g}. If so, set nca: {{dose_time: "
                f"{later[0]:g}}}, and tau at steady state; if not, set dose_time: 0.",
                "When was the dose that the profiles follow?",
                answers | {f"{time:g}": {"nca": {"dose_time": time}} for time in (later[0], 0)},
            )
        if later:
            self.findings.append(second_profile(later[0]))
