"""Which column of a sheet plays which role."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NoReturn

from bioeq_report.reading.clock import holds_clocks
from bioeq_report.reading.codes import Vocabulary
from bioeq_report.reading.columns import folded, usual_role
from bioeq_report.reading.sheet import Column, Sheet, key_of
from bioeq_report.study.units import split_unit
from bioeq_report.support.errors import Faults, Unsure
from bioeq_report.support.text import listed, quoted, suggestion

# These are often not used at all, so a doubt about them is raised only where they are.
_ASKED_LATER = ("datetime", "date", "dose_datetime", "dose_date", "lloq", "amount", "deviation")


def find_column(written: Sequence[str], name: str, where: str, faults: Faults) -> int | None:
    found = [
        i
        for i, text in enumerate(written)
        if name.casefold() in (text.casefold(), split_unit(text)[0].casefold())
    ]
    exact = [i for i in found if name == written[i]]
    if len(exact) == 1 or len(found) == 1:
        return (exact or found)[0]
    if found:
        message = f"{len(found)} columns are named {quoted(name)}. Rename all but one."
    else:
        names = [split_unit(text)[0] for text in written[:2000] if text]
        hint = suggestion(name, names) or f" The columns are {listed(names, most=20)}."
        message = f"there is no column {quoted(name)}.{hint}"
    faults.add("unknown column", where, message)
    return None


def with_roles(sheet: Sheet) -> Sheet:
    """Those that the spec names, and those that columns' usual names give."""
    sheet, faults = _without_twins(sheet), Faults()
    written, roles = [column.written for column in sheet.columns], dict[str, int]()
    named = sheet.keys.columns.named()
    for role, name in named:
        column = find_column(written, name, sheet.header_place, faults)
        if column in roles.values():
            message = f"{key_of(sheet.part)}.columns gives {quoted(name)} two roles. Keep one."
            faults.add("column with two roles", sheet.header_place, message)
        if column is not None:
            roles[role] = column
    faults.raise_any()
    candidates, columns = defaultdict(list), list(sheet.columns)
    for column, name in enumerate(sheet.names):
        role, rank, unit = usual_role(name, sheet.part)
        if unit and not columns[column].unit:
            columns[column] = replace(columns[column], unit=unit)
        if (
            role
            and role not in roles
            and column not in roles.values()
            and any(sheet.labels(column))
        ):
            candidates[role].append((rank, column))
    rivals = {}
    for role, found in candidates.items():
        if role == "nominal_time":  # a scheduled clock time often stands beside the nominal time
            found = [item for item in found if not holds_clocks(sheet.labels(item[1]))] or found
        best = [column for rank, column in found if rank == min(found)[0]]
        roles[role] = best[0]
        if any(sheet.labels(column) != sheet.labels(best[0]) for column in best[1:]):
            rivals[role] = tuple(best)
    plain = [
        column for _, column in candidates["time"] if folded(_bare(sheet.names[column])) == "time"
    ]
    if plain and plain[0] != roles["time"]:  # beside an actual time, Time is the nominal one
        roles.setdefault("nominal_time", plain[0])
    return replace(sheet, columns=tuple(columns), roles=roles, rivals=rivals)


def _bare(name: str) -> str:
    return re.split(r"[ _.,]", name)[0] if usual_role(name)[2] else name


def _without_twins(sheet: Sheet) -> Sheet:
    """Of two columns with one name and the same cells, the second says nothing."""
    first: dict[str, Column] = {}
    twins = {
        i
        for i, column in enumerate(sheet.columns)
        if (other := first.setdefault(column.name.casefold(), column)) is not column
        and column.name
        and other.labels() == column.labels()
    }
    columns = (
        replace(c, name="", written="") if i in twins else c for i, c in enumerate(sheet.columns)
    )
    return replace(sheet, columns=tuple(columns)) if twins else sheet


def without_rivals(sheet: Sheet, words: Vocabulary, needed: Collection[str]) -> Sheet:
    """Where two differing columns have usual names for a role that is `needed`, one must win."""
    for role, columns in sheet.rivals.items():
        known = [
            c
            for c in columns
            if role == "treatment" and all(map(words.treatment, set(sheet.labels(c)) - {""}))
        ]
        if (
            known
            and all(_another_code(sheet.labels(c), sheet.labels(known[0])) for c in columns)
            and len({tuple(map(words.treatment, sheet.labels(c))) for c in known}) == 1
        ):
            sheet = sheet.with_role(role, known[0])
        elif role in needed and role not in _ASKED_LATER:
            ask_which(sheet, role, columns)
    return sheet


def _another_code(labels: Sequence[str], products: Sequence[str]) -> bool:
    """Such as 1 and 2, or T1, R1, T2 and R2, beside T and R."""
    return (
        len(set(zip(labels, products, strict=True))) == len(set(labels)) <= 2 * len(set(products))
    )


def ask_which(sheet: Sheet, role: str, columns: Sequence[int]) -> NoReturn:
    names = [sheet.columns[column].written for column in columns]
    raise Unsure(
        f"{sheet.header_place}: the {role} could be in {listed(map(quoted, names), 'or')}, which "
        f"differ. Say which with {key_of(sheet.part)}: {{columns: {{{role}: ...}}}}.",
        f"Which column holds the {role.replace('_', ' ')}?",
        {name: sheet.answer(columns={role: name}) for name in names},
    )
