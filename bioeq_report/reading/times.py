"""Sampling times: in the names of columns, and whether they make sense."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from bioeq_report.reading.columns import folded
from bioeq_report.study.model import Sample
from bioeq_report.support.text import quoted

_TIME_HEADER = re.compile(
    r"(?:time|conc|t|c|x|h)?[ _=]*(-?(?:0|[1-9][0-9]{0,5})(?:[.,_][0-9]{1,9})?) "
    r"?(h|hrs?|hours?|min|d|days?)?"
)
_LIKE_A_TIME = re.compile(r".*(?:[0-9]|predose|baseline).*|pd")
Time = tuple[float, str | None]


def is_pre_dose(text: str) -> bool:
    return folded(text) in ("predose", "pre")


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
