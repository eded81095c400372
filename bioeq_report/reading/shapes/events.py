"""Rows that are doses or other events, as NONMEM and ADaM put them among the samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from bioeq_report.reading.codes import whole
from bioeq_report.reading.columns import folded
from bioeq_report.reading.numbers import MISSING
from bioeq_report.reading.sheet import Sheet
from bioeq_report.support.errors import InputError
from bioeq_report.support.text import quoted


@dataclass(frozen=True)
class Events:
    """By row. One that gives a dose may hold a sample too. `repeats` has the time, after its
    own, of each further dose that a row stands for."""

    samples: list[int]
    doses: list[int]
    repeats: Mapping[int, list[float]] = field(default_factory=dict)


def find_events(sheet: Sheet, whose: Sequence[int], analytes: Sequence[str]) -> Events:
    """`whose` has each row's visit."""
    rows = range(len(sheet))
    if "event" in sheet.roles:
        codes = [whole(text) for text in sheet.role("event")]
        if odd := [i for i in rows if codes[i] not in ("0", "1", "2", "3", "4", "", ".")]:
            name = sheet.column("event").written
            raise InputError(
                f"{sheet.place(odd[0])}: {name} is {quoted(codes[odd[0]])}, not 0 for a sample, 1 "
                f"or 4 for a dose, or 2 or 3 for another event. Correct it, or set data: {{ignore: "
                f"[{name}]}}."
            )
        doses = [i for i in rows if codes[i] in ("1", "4")]
        return Events(
            [i for i in rows if codes[i] in ("0", "", ".")], doses, _repeats(sheet, doses)
        )
    if is_adam(sheet):  # its times count from each sample's own dose already
        return Events([i for i in rows if analytes[i].upper() != "DOSE"], [])
    given = (
        sheet.numbers.read(sheet.column("amount").cells).values > 0
        if "amount" in sheet.roles
        else np.zeros(0)
    )
    doses = np.flatnonzero(given).tolist()
    # An amount on every row of a profile describes it, and marks no row.
    if not doses or {whose[i] for i in doses} - {whose[i] for i in rows if not given[i]}:
        return Events(list(rows), [])
    times, blank = sheet.role("time" if "time" in sheet.roles else "nominal_time"), (*MISSING, "0")
    others = {(whose[i], analytes[i], times[i]) for i in rows if not given[i]}
    mdv = sheet.named("mdv")

    def only_a_dose(i: int) -> bool:
        value = whole(sheet.role("conc")[i]).casefold()
        flagged = mdv is not None and whole(sheet.labels(mdv)[i]) == "1"
        return (
            flagged
            or value in MISSING
            or (value in blank and (whose[i], analytes[i], times[i]) in others)
        )

    return Events(
        [i for i in rows if not (given[i] and only_a_dose(i))], doses, _repeats(sheet, doses)
    )


def _repeats(sheet: Sheet, doses: Sequence[int]) -> dict[int, list[float]]:
    more, interval = sheet.named("addl"), sheet.named("ii")
    if more is None or interval is None:
        return {}
    counts, gaps = (sheet.numbers.read(sheet.columns[c].cells).values for c in (more, interval))
    return {
        i: (gaps[i] * np.arange(1, min(counts[i], 1000) + 1)).tolist()
        for i in doses
        if counts[i] > 0 and gaps[i] > 0
    }


def is_adam(sheet: Sheet) -> bool:
    return "paramcd" in map(folded, sheet.names)
