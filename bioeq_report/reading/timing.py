"""Each sample's nominal and actual time, counted from its own dose."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bioeq_report.reading.clock import (
    ORDERS,
    Clock,
    DateOrder,
    clock_of,
    elapsed,
    holds_clocks,
    possible_orders,
)
from bioeq_report.reading.columns import folded
from bioeq_report.reading.formats.grid import Cell
from bioeq_report.reading.numbers import MISSING
from bioeq_report.reading.roles import ask_which
from bioeq_report.reading.sheet import Sheet, key_of
from bioeq_report.reading.times import read_times
from bioeq_report.study.findings.files import column_taken_for
from bioeq_report.study.model import Sample
from bioeq_report.study.origin import Origin, place
from bioeq_report.study.units import hours_in
from bioeq_report.support.errors import Faults, InputError, Unsure
from bioeq_report.support.text import quoted

_EARLY, _LATE = ("early", "before", "earlier"), ("late", "after", "later", "on time", "-")
_ON_A_DIAL = re.compile(r"(?:^|[ T])(?:0?[1-9]|1[0-2])(?::[0-9]{2}){1,2}$")
_CLOCK_ROLES = {"sample": ("datetime", "date"), "dose": ("dose_datetime", "dose_date")}


@dataclass(frozen=True, slots=True)
class Timing:
    """What a row says of when its sample was taken. NaN or None where it says nothing.

    `deviation` is in hours, and the other figures are in the unit of the row's table.
    """

    origin: Origin
    nominal: float = math.nan
    time: float = math.nan
    deviation: float = math.nan
    clock: Clock | None = None
    dose_clock: Clock | None = None


def with_time_roles(sheet: Sheet) -> Sheet:
    """Names such as Time and Sample time say less than the cells under them do."""
    named = {role for role, _ in sheet.keys.columns.named()}
    if "time" in sheet.roles and holds_clocks(labels := sheet.role("time")):
        from_zero = any(re.fullmatch(r"0?0:00(:00)?", text) for text in labels)
        if "nominal_time" in sheet.roles or "date" in sheet.roles or not from_zero:
            sheet = sheet.with_role("datetime", sheet.roles["time"])
    elif "datetime" in sheet.roles and "datetime" not in named and not _stored_clocks(sheet):
        sheet = (
            sheet.with_role("datetime", None)
            if "time" in sheet.roles and "nominal_time" in sheet.roles
            else _elapsed_instead(sheet)
        )
    if (
        "deviation" in sheet.roles
        and "deviation" not in named
        and not any(re.fullmatch(r"[-+−]?[0-9].{0,12}", text) for text in sheet.role("deviation"))
    ):
        sheet = sheet.with_role("deviation", None)
    if (
        "time" in sheet.roles
        and "nominal_time" not in sheet.roles
        and not re.search("act|arrlt|^atime", folded(sheet.column("time").name))
    ):
        if "deviation" in sheet.roles and _has_deviations_in(sheet):
            return sheet
        sheet = sheet.with_role("nominal_time", sheet.roles["time"])
    return sheet


def _has_deviations_in(sheet: Sheet) -> bool:
    """Whether Time is the actual one: less the deviations beside it, it is more of a schedule."""
    (times, unit), (deviations, own) = (
        read_times(sheet, role, Faults()) for role in ("time", "deviation")
    )
    factor = (hours_in(own or "min") or 0) / (hours_in(unit or "h") or 1)
    planned = np.subtract(times, factor * np.nan_to_num(deviations))
    return len(np.unique(planned.round(1))) < len(np.unique(np.round(times, 1))) or len(
        np.unique(planned.round(2))
    ) < len(np.unique(times))


def _stored_clocks(sheet: Sheet) -> bool:
    """Text with colons, or the numbers that Excel and SAS keep for such text."""
    if holds_clocks(sheet.role("datetime")):
        return True
    values = sheet.numbers.read(sheet.column("datetime").cells).values
    values = values[~np.isnan(values)]
    four_digits = all(len(text) == 4 and text.isdigit() for text in sheet.role("datetime") if text)
    return not len(values) or four_digits or bool(values.max() < 1 or np.median(values) > 20_000)


def _elapsed_instead(sheet: Sheet) -> Sheet:
    if "time" not in sheet.roles:
        return sheet.with_role("time", sheet.roles["datetime"])
    if sheet.role("time") == sheet.role("datetime"):
        return sheet.with_role("datetime", None)
    # Of two lengths of time, the nominal one takes fewer values.
    nominal, actual = sorted(
        (sheet.roles["time"], sheet.roles["datetime"]), key=lambda c: len(set(sheet.labels(c)))
    )
    both = (
        sheet.with_role("datetime", None)
        .with_role("nominal_time", nominal)
        .with_role("time", actual)
    )
    return both.noting(column_taken_for(sheet.columns[actual].written, "actual time"))


def _with_halves(sheet: Sheet, role: str) -> Sequence[Cell]:
    """AM and PM may have a column of their own."""
    cells, halves = sheet.column(role).cells, _column_of(sheet, ("am", "pm"), ("am", "pm"))
    if halves is None:
        return cells
    if {"datetime", "dose_datetime"} <= set(sheet.roles):
        raise InputError(
            f"{sheet.header_place}: a column of AM and PM could belong to the time of the dose or "
            "of the sample. Write it after each time, as 8:30 PM, or ignore it if the times go up "
            "to 24."
        )
    return [
        f"{text} {half}" if half in ("am", "pm") and _ON_A_DIAL.search(text) else cell
        for cell, text, half in zip(cells, sheet.role(role), halves, strict=True)
    ]


def read_clocks(sheet: Sheet, time_role: str, date_role: str, faults: Faults) -> list[Clock | None]:
    found: list[Clock | None] = [None] * len(sheet)
    for role in (role for role in (date_role, time_role) if role in sheet.roles):
        if role in sheet.rivals:
            ask_which(sheet, role, sheet.rivals[role])
        column, blank = sheet.column(role), sheet.numbers.missing
        cells = _with_halves(sheet, role) if role == time_role else column.cells
        parsed = {
            cell: clock_of(cell, sas=sheet.from_sas, is_date=role == date_role)
            for cell in set(cells)
        }
        for i, (cell, text) in enumerate(zip(cells, sheet.role(role), strict=True)):
            if (clock := parsed[cell]) is None and text.casefold() not in blank:
                message = (
                    f"{column.written} is {quoted(text)}, which is not a date or a clock time. "
                    "Write it as 2026-03-05 08:30 or, if it means missing, add it to "
                    f"{key_of(sheet.part)}.missing_values."
                )
                faults.add("not a clock time", sheet.place(i), message)
            elif clock and role == date_role:
                # Beside a column of times, a date's midnight is only how it was stored.
                found[i] = (
                    Clock(clock.days) if time_role in sheet.roles or not clock.seconds else clock
                )
            elif clock:
                found[i] = clock._replace(
                    days=clock.days or (earlier.days if (earlier := found[i]) else None)
                )
    return found


def read_timings(sheet: Sheet, faults: Faults, *, clocks: bool) -> tuple[list[Timing], set[str]]:
    """One for each row, and the units that the table gives its times."""
    columns, stated, units = {}, {}, set(sheet.role("time_unit"))
    for role in ("nominal_time", "time"):
        columns[role] = [math.nan] * len(sheet)
        if role in sheet.roles:
            columns[role], stated[role] = read_times(sheet, role, faults)
    planned, actual = (hours_in(stated.get(role) or "") for role in ("nominal_time", "time"))
    if planned and actual and planned != actual:
        columns["time"] = [round(time * actual / planned, 10) for time in columns["time"]]
        del stated["time"]
    units |= {unit or "" for unit in stated.values()}
    deviations = [math.nan] * len(sheet)
    if "deviation" in sheet.roles and "time" not in sheet.roles:
        values, unit = read_times(sheet, "deviation", faults, "min")
        if not (hours := hours_in(unit or "min")):
            raise InputError(
                f"{sheet.header_place}: a deviation in {quoted(unit)} is not a length of time. "
                "Give it in minutes."
            )
        deviations = [value * hours for value in _signed(sheet, values)]
    sample, dose = (
        read_clocks(sheet, *roles, faults) if clocks else [None] * len(sheet)
        for roles in _CLOCK_ROLES.values()
    )
    rows = zip(
        sheet.origins,
        columns["nominal_time"],
        columns["time"],
        deviations,
        sample,
        dose,
        strict=True,
    )
    return [Timing(*row) for row in rows], units - {""}


def _signed(sheet: Sheet, deviations: Sequence[float]) -> Sequence[float]:
    """A column beside them may say which way they go."""
    if (labels := _column_of(sheet, {*_EARLY, *_LATE}, _EARLY)) is None:
        return deviations
    return [
        -abs(size) if way in _EARLY else size for size, way in zip(deviations, labels, strict=True)
    ]


def _column_of(sheet: Sheet, words: Collection[str], telling: Collection[str]) -> list[str] | None:
    """The cells of an unused column that holds only these words, and one that is `telling`."""
    for column in sheet.free[:200]:
        labels = [text.casefold().replace(".", "") for text in sheet.labels(column)]
        if set(labels) <= {*words, *MISSING, ""} and set(labels) & set(telling):
            return labels
    return None


def date_order(timings: Sequence[Timing], stated: DateOrder | None) -> DateOrder:
    """Asks if day and month could be swapped, and some time would then be another."""
    clocks = [clock for t in timings for clock in (t.clock, t.dose_clock) if clock]
    orders = possible_orders(clocks)
    if stated and stated not in orders:
        misfit = next(
            t
            for t in timings
            if stated not in possible_orders(filter(None, (t.clock, t.dose_clock)))
        )
        raise InputError(
            f"{place([misfit.origin])}: the date, or that of its dose, is not {stated}. Correct it "
            "or data.dates."
        )
    if stated or len(orders) == 1:
        return stated or orders[0]
    for t in timings:
        undecided = any(c and c.days and all(c.days) for c in (t.clock, t.dose_clock))
        if (
            t.clock
            and t.dose_clock
            and undecided
            and len({elapsed(t.clock, t.dose_clock, 0, order) for order in ORDERS}) > 1
        ):
            raise Unsure(
                f"{place([t.origin])}: the day and the month of this date, or of its dose's, could "
                "be swapped, and the time would then differ. Set data.dates to day-first or "
                "month-first.",
                "Which comes first in the dates?",
                {order: {"data": {"dates": order}} for order in ORDERS},
            )
    return ORDERS[0]


def actual_time(t: Timing, hours: float, order: DateOrder) -> float:
    """`hours` is the length of the table's unit. NaN if the row does not say."""
    if not math.isnan(t.time):
        return t.time
    if (
        t.clock
        and t.dose_clock
        and (found := elapsed(t.clock, t.dose_clock, t.nominal * hours, order)) is not None
    ):
        return round(found / hours, 10)
    return round(t.nominal + t.deviation / hours, 10)


def from_the_dose(
    samples: Sequence[Sample],
    stated: float | None,
    given: Sequence[tuple[float, float]],
    tau: float | None,
) -> tuple[list[Sample], float] | None:
    """The samples counted from the `stated` dose or one of those `given`, and that dose's time.

    Each given dose has an actual and a nominal time. None if it could be any of several.
    """
    if stated is not None:
        given = [(stated, stated)]
    elif len(given) > 1:
        last = max((s.time for s in samples), default=0)
        given = sorted({dose for dose in given if dose[0] < last}) or given[:1]
        if tau:  # the last that a profile follows, and not only a trough
            given = [
                d for d in given if sum(d[0] < s.time <= d[0] + 1.1 * tau for s in samples) >= 3
            ][-1:] or given[-1:]
    if len(given) > 1:
        return None
    if not given or not any(given[0]) or not samples:
        return list(samples), 0
    actual, nominal = given[0]
    # Either column may count from the dose already.
    apart = float(np.median([s.time - s.nominal for s in samples]))
    if stated is not None and abs(apart) > abs(stated) / 2:
        actual, nominal = (stated, 0) if apart * stated > 0 else (0, stated)
    moved = [
        replace(s, time=round(s.time - actual, 10), nominal=round(s.nominal - nominal, 10))
        for s in samples
    ]
    return moved, actual or nominal
