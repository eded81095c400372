"""The clinic's times, brought to the laboratory's samples by subject, period and nominal time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from bioeq_report.reading.joins.join import Joins
from bioeq_report.reading.timing import Timing, read_timings, with_time_roles
from bioeq_report.study.origin import Origin, place
from bioeq_report.study.units import hours_in
from bioeq_report.support.errors import Faults, InputError
from bioeq_report.support.text import listed

_MINUTE = 1 / 60


class ClinicTimes:
    """`hours` is the length of the data's unit of time."""

    def __init__(self, joins: Joins, hours: float, faults: Faults) -> None:
        self.hours, self.faults = hours, faults
        self.sheet = sheet = with_time_roles(joins.tables["sampling"])
        if "nominal_time" not in sheet.roles or not {"time", "datetime", "deviation", "date"} & set(
            sheet.roles
        ):
            raise InputError(
                f"{sheet.header_place}: this needs the nominal time, and a clock time, an actual "
                "time or a deviation. "
                "Name them with data.sampling: {file: ..., columns: {nominal_time: ..., datetime: "
                "...}}."
            )
        timings, units = read_timings(sheet, faults, clocks=True)
        lengths = {hours_in(unit) for unit in units} or {hours}
        if len(lengths) > 1 or not (own := lengths.pop()):
            raise InputError(
                f"{sheet.header_place}: the times have the units {listed(sorted(units))}. Give "
                "them one, such as h."
            )
        self.rows: dict[int, list[Timing]] = defaultdict(list)
        for i, dose in joins.placed("sampling", faults):
            t = timings[i]
            if math.isnan(t.nominal):
                faults.add("no time", place([t.origin]), "the row has no nominal time. Add it.")
            else:
                self.rows[dose].append(
                    replace(t, nominal=t.nominal * own / hours, time=t.time * own / hours)
                )
        # Deviations are often listed only where there was one.
        self.complete = "deviation" not in sheet.roles or any(t.deviation == 0 for t in timings)
        self.matched: set[Origin] = set()

    def _same(self, a: float, b: float) -> bool:
        return abs(a - b) * self.hours < 0.4 * _MINUTE  # 0.33 is 20 minutes

    def joined(self, dose: int, name: str, t: Timing, *, needed: bool) -> Timing:
        """The sample's timing with the clinic's figures. A sample with a value is `needed`."""
        nominal = t.time if math.isnan(t.nominal) else t.nominal
        found = [row for row in self.rows[dose] if self._same(row.nominal, nominal)]
        if not found and nominal <= 0:  # one table's 0 is another's −0.5
            found = [row for row in self.rows[dose] if row.nominal <= 0]
            found = found if len(found) == 1 else []
        self.matched.update(row.origin for row in found)
        if found[1:]:
            self.faults.add(
                "repeated key",
                place(row.origin for row in found),
                f"{name} has two rows for time {nominal:g}. Keep one.",
            )
        if not found:
            if needed and self.complete:
                message = (
                    f"the sample of {name} at {nominal:g} is not in {self.sheet.ledgers[0].name}. "
                    "Add it there, or correct its time."
                )
                self.faults.add("sample without a partner", place([t.origin]), message)
            return replace(
                t,
                nominal=nominal,
                deviation=t.deviation if self.complete or not math.isnan(t.deviation) else 0.0,
            )
        row = found[0]
        return Timing(
            row.origin, nominal, row.time, row.deviation, row.clock, row.dose_clock or t.dose_clock
        )

    def check_agreement(self, name: str, own: Timing, clinic: Timing, actual: float) -> None:
        if not math.isnan(own.nominal) and abs(own.time - actual) * self.hours > _MINUTE:
            message = (
                f"the sample of {name} planned for {own.nominal:g} is at {own.time:g} in one file "
                f"and at {actual:g} in the other. Correct one."
            )
            self.faults.add("tables that disagree", place([own.origin, clinic.origin]), message)

    def unmatched(self) -> Iterator[tuple[int, Timing]]:
        """The samples that were taken, and that the laboratory has no row for."""
        for dose, rows in self.rows.items():
            for row in rows:
                taken = (row.clock and row.clock.seconds is not None) or not (
                    math.isnan(row.time) and math.isnan(row.deviation)
                )
                if row.origin not in self.matched and taken:
                    yield dose, row
