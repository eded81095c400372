"""Several files or sheets as one table. Each one's name may say what its rows have in common."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from bioeq_report.reading.codes import Vocabulary
from bioeq_report.reading.columns import looks_like_an_endpoint
from bioeq_report.reading.formats.grid import Cell
from bioeq_report.reading.joins.labels import match_labels, subject_labels
from bioeq_report.reading.numbers import ABSENT
from bioeq_report.reading.shapes.melt import one_unit
from bioeq_report.reading.sheet import Column, Sheet, made
from bioeq_report.study.findings.files import labels_matched, named_by_table
from bioeq_report.support.errors import InputError
from bioeq_report.support.text import quoted, tidy

_NUMBERED = re.compile(
    r"(?:^|[\W_])(period|per|p|group|grp|cohort|stage)[ _.-]*([0-9]{1,2}|[ivx]+)(?:$|[\W_])",
    re.IGNORECASE,
)
_ROLES = {"period": "period", "per": "period", "p": "period", "stage": "stage"}
_NUMERIC = (
    "value",
    "conc",
    "time",
    "nominal_time",
    "deviation",
    "lloq",
    "amount",
    "age",
    "weight",
    "height",
)
_ANY_SHEET = re.compile(r"(sheet|tabelle|feuil|hoja|data|part|page)[ _]?[0-9]*", re.IGNORECASE)


def title_of(sheet: Sheet) -> str:
    ledger = sheet.ledgers[0]
    return tidy(ledger.sheet or PurePosixPath(ledger.name).stem)


def stacked(sheets: Sequence[Sheet], words: Vocabulary, *, parallel: bool) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    sheets, named = _with_names(sheets, words)
    if not parallel and (named or periods_differ(sheets)):
        sheets = [sheets[0], *(_respelled(sheet, sheets[0]) for sheet in sheets[1:])]
    keyed = [_by_key(sheet) for sheet in sheets]
    columns, roles = list[Column](), {}
    for key in dict.fromkeys(key for own in keyed for key in own):
        present = [s.columns[own[key]] for s, own in zip(sheets, keyed, strict=True) if key in own]
        cells: list[Cell] = []
        for sheet, own in zip(sheets, keyed, strict=True):
            cells += _cells(sheet, own[key], key) if key in own else _lacking(sheet, key, sheets)
        units = [column.unit for column in present if column.unit]
        where = replace(sheets[0], header_place="; ".join(sheet.header_place for sheet in sheets))
        if key[0] == "role":
            roles[key[1]] = len(columns)
        columns.append(replace(present[0], unit=one_unit(where, units), cells=cells))
    return replace(
        sheets[0],
        columns=tuple(columns),
        roles=roles,
        rivals={},
        origins=[origin for sheet in sheets for origin in sheet.origins],
        ledgers=tuple(ledger for sheet in sheets for ledger in sheet.ledgers),
        findings=tuple(found for sheet in sheets for found in sheet.findings),
    )


def _by_key(sheet: Sheet) -> dict[tuple[str, str], int]:
    """Columns meet by their role or else by their name, whatever their order."""
    found = {("role", role): column for role, column in sheet.roles.items()}
    for column in sheet.free:
        if found.setdefault(("name", sheet.names[column].casefold()), column) != column:
            raise InputError(
                f"{sheet.header_place}: two columns are named {quoted(sheet.names[column])}. "
                "Rename one."
            )
    return found


def _cells(sheet: Sheet, column: int, key: tuple[str, str]) -> Sequence[Cell]:
    """Numbers are read before stacking, since each file has its own decimal mark."""
    numeric = key[0] == "name" or key[1] in _NUMERIC
    return sheet.settled(column) if numeric else sheet.columns[column].cells


def _lacking(sheet: Sheet, key: tuple[str, str], sheets: Sequence[Sheet]) -> list[Cell]:
    if key in (("role", "conc"), ("role", "value"), ("role", "parameter"), ("role", "analyte")):
        other = next(s for s in sheets if key[1] in s.roles)
        raise InputError(
            f"{sheet.header_place}: there is no column for the {key[1]}, as there is in "
            f"{other.header_place}. Give the tables the same columns."
        )
    return [ABSENT] * len(sheet)


def names_given(sheets: Sequence[Sheet], words: Vocabulary) -> dict[str, list[str]]:
    """By role, what the tables' names say of them beyond doubt."""
    titles = list(map(title_of, sheets))
    given: dict[str, list[str]] = {}
    if all(products := [_product_in(title, words) for title in titles]):
        given["treatment"] = products
    numbered = [
        {
            _ROLES.get(m[1].lower(), "group"): m[2]
            for m in _NUMBERED.finditer(title.replace(" ", "  "))
        }
        for title in titles
    ]
    for role in ("period", "group", "stage"):
        if all(role in found for found in numbered):
            given[role] = [found[role] for found in numbered]
    return {role: names for role, names in given.items() if len(set(names)) > 1}


def _with_names(sheets: Sequence[Sheet], words: Vocabulary) -> tuple[list[Sheet], bool]:
    titles, given = list(map(title_of, sheets)), names_given(sheets, words)
    own = not any(_ANY_SHEET.fullmatch(title) for title in titles) and len(set(titles)) == len(
        titles
    )
    if not given and own and sheets[0].part == "data" and _repeat_each_other(sheets):
        if all(map(looks_like_an_endpoint, titles)):
            given["parameter"] = titles
        elif all(sheet.ledgers[0].sheet for sheet in sheets):
            given["analyte"] = titles
    found, named = list(sheets), False
    for role, names in given.items():
        if not any(role in sheet.roles for sheet in sheets):
            found = [
                s.with_role(role, made("the table's name", [name] * len(s)))
                for s, name in zip(found, names, strict=True)
            ]
            found[0] = found[0].noting(named_by_table(role, titles, names))
            named |= role not in ("group", "stage")
    return found, named


def _product_in(title: str, words: Vocabulary) -> str:
    if whole_title := words.treatment(title):
        return whole_title
    found = {product for word in re.split(r"[\W_]+", title) if (product := words.treatment(word))}
    return found.pop() if len(found) == 1 else ""


def _repeat_each_other(sheets: Sequence[Sheet]) -> bool:
    """Most rows of the second are about the same values as rows of the first."""
    roles = (
        "subject",
        "period",
        "treatment",
        "nominal_time" if "nominal_time" in sheets[0].roles else "time",
        "parameter",
    )
    first, second = (set(zip(*map(sheet.role, roles), strict=True)) for sheet in sheets[:2])
    same_columns = _by_key(sheets[0]).keys() == _by_key(sheets[1]).keys()
    return same_columns and 2 * len(first & second) > len(second)


def periods_differ(sheets: Sequence[Sheet]) -> bool:
    visits = [
        set(zip(sheet.role("period"), sheet.role("treatment"), strict=True)) for sheet in sheets
    ]
    return not set.intersection(*visits)


def _respelled(sheet: Sheet, first: Sheet) -> Sheet:
    """Tables that complete each other's subjects may each spell their labels in their own way."""
    labels = subject_labels(sheet)
    partners = match_labels(labels, subject_labels(first))
    changed = {label: other for label, other in partners.items() if label != other}
    if not changed:
        return sheet
    column = replace(sheet.column("subject"), cells=[changed.get(label, label) for label in labels])
    return sheet.with_column(sheet.roles["subject"], column).noting(
        labels_matched(sheet.ledgers[0].name, sorted(changed.items()))
    )
