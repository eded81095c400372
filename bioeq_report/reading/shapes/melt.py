"""Tables with a column for each time, subject or analyte, as one row for each value."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from bioeq_report.reading.columns import folded, subjects_across
from bioeq_report.reading.formats.grid import Cell
from bioeq_report.reading.roles import find_column
from bioeq_report.reading.sheet import Column, Sheet
from bioeq_report.reading.times import header_doubt, header_time
from bioeq_report.study.units import hours_in, same_unit
from bioeq_report.support import bounds
from bioeq_report.support.errors import Faults, InputError
from bioeq_report.support.text import listed, quoted

_FDA = re.compile(r"([ct])_?([1-9][0-9]{0,3})", re.IGNORECASE)
_SUMMARY = re.compile(r"n|(arithmetic|geo(metric)?)?(mean|cv)|sd|sem?|median|average|min|max")


def melted(sheet: Sheet, *, concentrations: bool) -> Sheet:
    across = subjects_across([c.written if c.name else "" for c in sheet.columns])
    if across and "subject" not in sheet.roles:
        return _by_subject(sheet, across, concentrations=concentrations)
    if "subject" not in sheet.roles:
        raise InputError(f"{sheet.header_place}: the subject's column is empty. Fill it in.")
    if not concentrations:
        return sheet
    if len(names := sheet.keys.columns.conc or ()) > 1:
        written = [column.written for column in sheet.columns]
        columns = [find_column(written, name, "", Faults()) or 0 for name in names]
        analytes = [sheet.names[column] for column in columns]
        units = [sheet.columns[column].unit or "" for column in columns]
        each = {"analyte": analytes} | ({"unit": units} if any(units) else {})
        return _melt(
            sheet.with_role("conc", None),
            {"conc": columns},
            each,
            "One row for each time, with a column for each analyte",
        )
    valued, timed = (
        roles & set(sheet.roles)
        for roles in ({"conc", "value"}, {"time", "nominal_time", "datetime"})
    )
    if timed and (valued or sum(header_time(name) is not None for name in sheet.names) < 3):
        return sheet
    for role in timed:  # such as the clock time of the dose, beside a column for each sample
        sheet = sheet.with_role(role, None)
    if pairs := fda_columns(sheet):
        return _by_sample_number(sheet, pairs)
    return _by_time(sheet)


def _melt(
    sheet: Sheet,
    gathered: Mapping[str, Sequence[int]],
    each: Mapping[str, Sequence[Cell]],
    shape: str,
) -> Sheet:
    """For each role, `gathered` has the columns to put end to end, and `each` a cell for each."""
    used = {column for columns in gathered.values() for column in columns}
    count = len(next(iter(gathered.values())))
    bounds.at_most(
        bounds.CELLS,
        count * len(sheet) * (len(sheet.columns) - len(used) + 2),
        sheet.header_place,
        "the number of cells",
    )
    kept = [
        replace(c, cells=[*c.cells] * count) for i, c in enumerate(sheet.columns) if i not in used
    ]
    position = {
        old: new for new, old in enumerate(i for i in range(len(sheet.columns)) if i not in used)
    }
    long = replace(
        sheet,
        columns=tuple(kept),
        roles={
            role: position[column] for role, column in sheet.roles.items() if column in position
        },
        rivals={
            role: tuple(position[c] for c in columns)
            for role, columns in sheet.rivals.items()
            if not used & {*columns}
        },
        origins=[*sheet.origins] * count,
        shape=shape,
    )
    for role, columns in gathered.items():
        name = listed([sheet.columns[column].written for column in columns], most=4)
        cells = [cell for column in columns for cell in sheet.settled(column)]
        stated = [] if "unit" in each else [sheet.columns[c].unit for c in columns]
        units = [unit for unit in stated if unit and (role != "conc" or "/" in unit)]
        long = long.with_role(role, Column(name, role, one_unit(sheet, units), cells))
    for role, cells_of in each.items():
        long = long.with_role(
            role,
            Column("the header", role, None, [cell for cell in cells_of for _ in sheet.origins]),
        )
    return long


def one_unit(sheet: Sheet, units: Sequence[str]) -> str | None:
    if not all(same_unit(unit, units[0]) for unit in units):
        raise InputError(
            f"{sheet.header_place}: one quantity has the units "
            f"{listed(map(quoted, dict.fromkeys(units)))}. Convert to one, or correct the unit."
        )
    return units[0] if units else None


def _by_subject(sheet: Sheet, subjects: Mapping[int, str], *, concentrations: bool) -> Sheet:
    for column in sheet.free:
        name = sheet.names[column]
        if (
            column not in subjects
            and not _SUMMARY.fullmatch(folded(name))
            and re.search("[0-9]", name)
        ):
            raise InputError(
                f"{sheet.header_place}: the subjects stand across the columns, but {quoted(name)} "
                "is not named like the others. Rename it, or list it under data.ignore."
            )
    role = "conc" if concentrations else "value"
    return _melt(
        sheet,
        {role: list(subjects)},
        {"subject": list(subjects.values())},
        "A column for each subject",
    )


def fda_columns(sheet: Sheet) -> list[tuple[int, int]]:
    """Each of C1 … Cn with its time in T1 … Tn."""
    found: dict[str, dict[int, int]] = {"c": {}, "t": {}}
    for column in sheet.free:
        if match := _FDA.fullmatch(sheet.names[column]):
            found[match[1].lower()][int(match[2])] = column
    numbers = sorted(found["c"])
    if len(numbers) < 2 or not found["t"]:
        return []
    if odd := sorted(found["c"].keys() ^ found["t"].keys()):
        raise InputError(
            f"{sheet.header_place}: only one of C{odd[0]} and T{odd[0]} is there. Add the other."
        )
    return [(found["c"][k], found["t"][k]) for k in numbers]


def _by_sample_number(sheet: Sheet, pairs: Sequence[tuple[int, int]]) -> Sheet:
    numbers = [float(sheet.names[column].lstrip("Cc_")) for column, _ in pairs]
    gathered = {"conc": [c for c, _ in pairs], "time": [t for _, t in pairs]}
    nominal = [sheet.named(f"{sheet.names[t]} nominal") for _, t in pairs]
    if None not in nominal:
        gathered["nominal_time"] = [column for column in nominal if column is not None]
    return _melt(
        sheet,
        gathered,
        {"sample_number": numbers},
        "One row for each profile, with columns C1 … Cn and their times T1 … Tn",
    )


def _by_time(sheet: Sheet) -> Sheet:
    times = {c: found for c in sheet.free if (found := header_time(sheet.names[c]))}
    if len(times) < 3:
        raise InputError(
            f"{sheet.header_place}: nca needs concentrations, with a time column or a column for "
            "each "
            "time. Name the columns with data: {columns: {time: ..., conc: ...}}, or remove nca."
        )
    for column, (time, unit) in times.items():
        own = sheet.columns[column].unit
        times[column] = time, unit or (None if "/" in (own or "/") else own)
    units = {unit for time, unit in times.values() if unit and time}
    if len({hours_in(unit) for unit in units}) > 1 and all(
        unit and hours_in(unit) for time, unit in times.values() if time
    ):
        times = {c: (time * (hours_in(unit or "h") or 1), "h") for c, (time, unit) in times.items()}
    others = [sheet.names[column] for column in sheet.free if column not in times]
    if doubt := header_doubt({sheet.columns[c].written: time for c, time in times.items()}, others):
        raise InputError(
            f"{sheet.header_place}: {doubt}. Name each sample's column after its time, in one unit "
            "and in order: 0 h, 0.5 h, 1 h. List any other column under data.ignore."
        )
    shape = "One row for each profile, with a column for each time"
    long = _melt(
        sheet, {"conc": list(times)}, {"time": [time for time, _ in times.values()]}, shape
    )
    unit = one_unit(sheet, [unit for _, unit in times.values() if unit])
    return long.with_column(long.roles["time"], replace(long.column("time"), unit=unit))
