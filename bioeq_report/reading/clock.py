"""Dates and clock times as people, Excel and SAS write them."""

import math
import re
from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

from bioeq_report.reading.formats.grid import Cell, label
from bioeq_report.reading.numbers import MISSING

DateOrder = Literal["day-first", "month-first"]
ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
DAY = 86_400

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(
    r"(?:^|(?<=[0-9]{4}):|(?<=[a-z]{3}[0-9]{2}):|[ t,]+)([0-9]{1,2})[:h]([0-5][0-9])"
    r"(?::([0-5][0-9](?:[.,][0-9]+)?))?"
    r" ?(?:([ap])\.?m\.?|h|hrs)? ?(z|[+-][0-9]{2}:?[0-9]{2})?$"
)
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]?([0-9]{2}|(?<=[-/.])[0-9])[-/.]?([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})")
_DAY_MONTH = re.compile(r"([0-9]{1,2})[-/. ]*([a-z]{3,9})[-/., ]*([0-9]{4}|[0-9]{2})")
_MONTH_DAY = re.compile(r"([a-z]{3,9})[-. ]+([0-9]{1,2})[-, ]+([0-9]{4})")
_EXCEL, _SAS = date(1899, 12, 30).toordinal(), date(1960, 1, 1).toordinal()


class Clock(NamedTuple):
    """`days` is the date's ordinal by each of ORDERS, 0 where that order gives no date.

    `offset` is the seconds by which a stated time zone is ahead of UTC.
    """

    days: tuple[int, int] | None = None
    seconds: float | None = None
    offset: int | None = None

    def day(self, order: DateOrder) -> int:
        """A date that only one order fits needs no choice."""
        return (self.days[ORDERS.index(order)] or max(self.days)) if self.days else 0

    def written(self, order: DateOrder) -> str:
        day = date.fromordinal(self.day(order)).isoformat() if self.days else ""
        minutes = None if self.seconds is None else round(self.seconds / 60)
        return day if minutes is None else f"{day} {minutes // 60:02}:{minutes % 60:02}".strip()


def _ordinal(year: str, month: int, day: str) -> int:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), month, int(day)).toordinal()
    except ValueError:
        return 0


def _days(text: str) -> tuple[int, int]:
    if m := _YEAR_FIRST.fullmatch(text):
        return (day := _ordinal(m[1], int(m[2]), m[3])), day
    if m := _YEAR_LAST.fullmatch(text):
        day = _ordinal(m[4], int(m[3]), m[1])
        return day, day if m[2] == "." else _ordinal(m[4], int(m[1]), m[3])  # points: day first
    for pattern, (d, name, y) in ((_DAY_MONTH, (1, 2, 3)), (_MONTH_DAY, (2, 1, 3))):
        if (m := pattern.fullmatch(text)) and m[name][:3] in _MONTHS:
            return (day := _ordinal(m[y], _MONTHS.index(m[name][:3]) + 1, m[d])), day
    return 0, 0


def parse_clock(text: str) -> Clock | None:
    """A date, a time of day, or both."""
    text, seconds, offset = text.casefold()[:60], None, None
    if m := _TIME.search(text):
        hour = int(m[1])
        if hour > (12 if m[4] else 24):
            return None
        hour = hour % 12 + 12 * (m[4] == "p") if m[4] else hour
        seconds = float(
            round(3600 * hour + 60 * int(m[2]) + float((m[3] or "0").replace(",", ".")))
        )
        if zone := m[5]:
            offset = (
                0
                if zone == "z"
                else int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
            )
        text = text[: m.start()]
    if not text:
        return None if seconds is None else Clock(None, seconds, offset)
    days = _days(text)
    # Before 1901 it is Excel's way to store a time without a date.
    if 0 < max(days) < _EXCEL + 366 and seconds is not None:
        return Clock(None, seconds, offset)
    return Clock(days, seconds, offset) if any(days) else None


def _from_number(number: float, *, sas: bool, is_date: bool) -> Clock | None:
    if sas:
        days, seconds = (number, 0) if is_date and number < 1e6 else divmod(round(number), DAY)
        first = _SAS
    elif not is_date and 1 <= number < 2400 and number.is_integer() and number % 100 < 60:
        return Clock(None, number // 100 * 3600 + number % 100 * 60)  # 0830
    elif 0 <= number < 1 or 20_000 < number < 80_000:
        (days, seconds), first = divmod(round(number * DAY), DAY), _EXCEL
    else:
        return None
    if not 0 <= days < 80_000:
        return None
    day = int(first + days)
    return Clock((day, day) if days else None, None if is_date else float(seconds))


def holds_clocks(labels: Iterable[str]) -> bool:
    """Mostly dates or times of day; or lengths of time written with a colon, as 1:30."""
    texts = [text for text in set(labels) if text.casefold() not in MISSING][:200]
    clocks = sum(
        not re.fullmatch(r"[0-9.,]+", text) and parse_clock(text) is not None for text in texts
    )
    return 2 * clocks > len(texts)


def clock_of(cell: Cell, *, sas: bool, is_date: bool) -> Clock | None:
    text = label(cell)
    if re.fullmatch(r"[0-9]{1,12}([.,][0-9]+)?", text) and not (
        is_date and len(text) == 8 and text.isdigit()
    ):
        number = float(text.replace(",", "."))
        # 8 and 8.30 are too easily a length of time, or a decimal hour.
        return (
            _from_number(number, sas=sas, is_date=is_date)
            if sas or not 1 <= number < 25 or len(text) == 4
            else None
        )
    return parse_clock(text)


def elapsed(sample: Clock, dose: Clock, nominal: float, order: DateOrder) -> float | None:
    """Hours. Without both dates, the day is the one that comes nearest to the `nominal` hours."""
    if sample.seconds is None or dose.seconds is None:
        return None
    seconds = sample.seconds - dose.seconds
    if sample.offset is not None and dose.offset is not None:
        seconds -= sample.offset - dose.offset
    if sample.days and dose.days:
        return (seconds + DAY * (sample.day(order) - dose.day(order))) / 3600
    return (
        None if math.isnan(nominal) else seconds / 3600 + 24 * round(nominal / 24 - seconds / DAY)
    )


def possible_orders(clocks: Iterable[Clock]) -> tuple[DateOrder, ...]:
    """Those that every date fits."""
    dates = {clock.days for clock in clocks if clock.days}
    return tuple(order for i, order in enumerate(ORDERS) if all(days[i] for days in dates))
