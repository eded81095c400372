"""Sampling times: in the names of columns, and whether they make sense."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median_low

from bioeq_report.reading.columns import CLOCK_FORM, folded
from bioeq_report.reading.sheet import Sheet
from bioeq_report.study.model import Sample
from bioeq_report.study.units import hours_in
from bioeq_report.support.errors import Faults
from bioeq_report.support.text import quoted

_TIME_HEADER = re.compile(
    r"(?:time|conc|t|c|x|h)?[ _=]*(-?(?:0|[1-9][0-9]{0,5})(?:[.,_][0-9]{1,9})?) "
    r"?(h|hrs?|hours?|mins?|d|days?)?"
)
_COLONS = re.compile(r"([+-]?)([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?")
_AMOUNT = re.compile(r"([0-9]{1,6}(?:\.[0-9]{1,12})?) ?([a-z]{1,7})")
_DURATION = re.compile(
    r"([+-]?) ?(?:pt?)?((?:[0-9]{1,6}(?:\.[0-9]{1,12})? ?[a-z]{1,7}\.? ?){1,4}?)"
    r"(?: (?:post|after|pre|before)[ -]?(?:dose|dosing)?)?"
)
_POINTED = re.compile(r"([+-]?[0-9]{1,4})(?:[.,]([0-9]{1,2}))?")
_LIKE_A_TIME = re.compile(r".*(?:[0-9]|predose|baseline).*|pd")
Time = tuple[float, str | None]


def is_pre_dose(text: str) -> bool:
    return bool(re.fullmatch(r"0*h?(predose|pre)0*h?", folded(text)))


def hours_written(text: str) -> float | None:
    """A time that names its unit: `30 min`, `1 h 30 min post-dose`, `1:30` or `PT1.5H`."""
    text = text.casefold().replace("−", "-").replace(",", ".")
    if match := _COLONS.fullmatch(text):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[1:])
        return (-1 if match[1] == "-" else 1) * (hours + minutes / 60 + seconds / 3600)
    if not (match := _DURATION.fullmatch(text)):
        return None
    parts = [
        (float(number), hours_in(unit))
        for number, unit in _AMOUNT.findall(match[2].replace("dt", "d"))
    ]
    if any(factor is None for _, factor in parts):
        return None
    sign = -1 if match[1] == "-" or "pre" in text or "before" in text else 1
    return sign * sum(number * (factor or 0) for number, factor in parts)


def read_times(
    sheet: Sheet, role: str, faults: Faults, usual_unit: str = "h"
) -> tuple[list[float], str | None]:
    return times_in(sheet, sheet.roles[role], faults, usual_unit)


def _hours_as_headed(text: str, heading: str) -> float | None:
    """A heading such as Deviation (mm:ss) or Time (hh.mm) says how to read its cells."""
    if is_pre_dose(text):
        return 0.0
    form = CLOCK_FORM.search(heading)
    if form and "." in form[1] and (parts := _POINTED.fullmatch(text)):
        text = f"{parts[1]}:{parts[2] or '':0<2}"
    hours = hours_written(text)
    in_minutes = form and form[1][0] in "mM" and text.count(":") == 1
    return hours / 60 if hours and in_minutes else hours


def times_in(
    sheet: Sheet, position: int, faults: Faults, usual_unit: str
) -> tuple[list[float], str | None]:
    """NaN where blank, and their unit. Times that name units are put in the column's own."""
    column, labels = sheet.columns[position], sheet.labels(position)
    written = {text: _hours_as_headed(text, column.written) for text in set(labels)}
    unit = column.unit or (usual_unit if any(written.values()) else None)
    hours = hours_in(unit or usual_unit)
    cells = [
        cell if (time := written[text]) is None or not hours else time / hours
        for cell, text in zip(column.cells, labels, strict=True)
    ]
    numbers = sheet.numbers.read(cells)
    for i, cause in numbers.faults.items():
        faults.add("not a number", sheet.place(i), f"{column.written} {cause}")
    return numbers.values.tolist(), unit


def header_time(name: str) -> Time | None:
    """The time, and any unit, in a column's name such as `0.5 h`, `C_12` or SAS's `_0_25`."""
    if is_pre_dose(name):
        return 0.0, None
    match = _TIME_HEADER.fullmatch(name.casefold())
    return (float(re.sub("[,_]", ".", match[1])), match[2]) if match else None


def header_doubt(times: Mapping[str, Time], others: Sequence[str]) -> str | None:
    """Why a wide file's columns, in their order, may not be the times that they seem."""
    names, values = list(times), [time for time, _ in times.values()]
    for name in others:
        if _LIKE_A_TIME.fullmatch(folded(name)):
            return f"the column {quoted(name)} is not a time"
    if len({unit is None for time, unit in times.values() if time}) > 1:
        return "only some of the times have a unit"
    if values != sorted(values) and names != sorted(names):
        return "the times are not in order, and may mix minutes with hours"
    counted = all(b - a == 1 for a, b in pairwise(sorted(values))) and min(values) == 1
    if counted and all(unit is None for _, unit in times.values()):
        return "the columns seem to count the samples"
    return None


def later_dose(profiles: Sequence[Sequence[Sample]], earliest: float) -> tuple[float, bool] | None:
    """A time from `earliest` on at which, in most profiles, sampling turns dense and the
    concentration leaps; and whether only troughs come before it."""
    found = []
    for samples in profiles:
        taken = [s for s in samples if s.value is not None and s.nominal >= 0]
        for i in range(len(taken) - 4, 0, -1):
            before, at, after = (s.nominal for s in taken[i - 1 : i + 2])
            leap = max(s.value or 0 for s in taken[i + 1 : i + 9]) > 1.3 * (taken[i].value or 0)
            if at >= earliest and at - before >= 5 * (after - at) and leap:
                sparse = all(
                    b.nominal - a.nominal >= 4 * (after - at) for a, b in pairwise(taken[: i + 1])
                )
                found.append((at, sparse))
                break
    return median_low(found) if 2 * len(found) > len(profiles) else None


def profile_doubt(samples: Sequence[Sample]) -> str | None:
    """Why these times, in ascending order, cannot be from that period's dose."""
    after = [s for s in samples if s.nominal > 0]
    for a, b in pairwise(after):
        if a.nominal > b.nominal:
            return (
                f"the sample planned for {b.nominal:g} is at {b.time:g}, after the one for "
                f"{a.nominal:g}"
            )
    for s in samples:
        if s.nominal <= 0 and after and s.time >= after[0].nominal:
            return f"the pre-dose sample is at {s.time:g}"
    if len(samples) > 3 and samples[0].time > samples[-1].time / 2 > 0:
        return f"the samples start only at {samples[0].time:g}"
    return None
