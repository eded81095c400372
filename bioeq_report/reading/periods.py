"""Columns that give the period or the sequence under another name."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

from bioeq_report.reading.clock import parse_clock
from bioeq_report.reading.codes import Vocabulary, parse_period, whole
from bioeq_report.reading.columns import folded
from bioeq_report.reading.joins.labels import subject_labels
from bioeq_report.reading.roles import ask_which
from bioeq_report.reading.sheet import Sheet
from bioeq_report.spec.schema import Spec
from bioeq_report.study.findings.files import column_taken_for
from bioeq_report.support.errors import Unsure
from bioeq_report.support.text import quoted

_MAY_BE_THE_PERIOD = re.compile(
    r"occ|occasion|a?visit(n|num|no|number)?|phase|session|leg|epoch|(study|dosing|dose)?(day"
    r"|date)|week"
    r"|(dosing|treatment)period|admin(istration)?(no)?|periode|periodo"
)


def with_order(sheet: Sheet, spec: Spec, *, listed_apart: bool) -> Sheet:
    """`listed_apart`: another table has the sequences."""
    words = Vocabulary(spec.treatments)
    if "group" in sheet.roles and not sheet.keys.columns.group and spec.periods_within != "group":
        sheet = _group_as_arm(sheet, words)
    if spec.design == "parallel":
        return sheet
    if "period" in sheet.roles:
        labels = sheet.role("period")
        if sheet.keys.columns.period and not all(map(parse_period, set(labels) - {""})):
            return _as_period(sheet, sheet.roles["period"], spec) or sheet
        return sheet
    orders = [words.spell(code) for code in set(sheet.role("sequence"))]
    told = "treatment" in sheet.roles and (
        (all(order and len(set(order)) == len(order) for order in orders))
        or (listed_apart and spec.layout.family != "replicate")
    )
    if told:
        return sheet
    return _from_candidates(sheet, spec)


def _group_as_arm(sheet: Sheet, words: Vocabulary) -> Sheet:
    labels, name = set(sheet.role("group")) - {""}, sheet.column("group").written
    for role, fits in (("sequence", words.spell), ("treatment", words.treatment)):
        if all(map(fits, labels)):
            if role in sheet.roles:
                return sheet.with_role("group", None)
            return sheet.with_role(role, sheet.roles["group"]).noting(column_taken_for(name, role))
    return sheet


def _from_candidates(sheet: Sheet, spec: Spec) -> Sheet:
    candidates = [
        c
        for c in (*sheet.free, *(sheet.roles[r] for r in ("dose_date", "date") if r in sheet.roles))
        if _MAY_BE_THE_PERIOD.fullmatch(folded(sheet.names[c]))
    ]
    subjects = subject_labels(sheet)
    # One that never changes within a subject cannot be the period.
    candidates = [
        c
        for c in candidates
        if len(set(zip(subjects, sheet.labels(c), strict=True))) > len(set(subjects))
    ]
    found = {c: other for c in candidates if (other := _as_period(sheet, c, spec))}
    if len({tuple(other.role("period")) for other in found.values()}) > 1:
        ask_which(sheet, "period", list(found))
    if found:
        column, other = next(iter(found.items()))
        orders = set(zip(other.role("period"), other.role("treatment"), strict=True))
        if (
            spec.design == "paired" and len(orders) <= 2
        ):  # everyone had one order: nothing to allow for
            return sheet
        return other.noting(column_taken_for(sheet.columns[column].written, "period"))
    for column in (c for c in candidates if _tells_products_apart(sheet, c)):
        name = sheet.columns[column].written
        raise Unsure(
            f"{sheet.header_place}: {quoted(name)} may say in which order the products were given, "
            f"but cannot be read as periods 1, 2 and so on. Give the periods with data: {{columns: "
            f"{{period: ...}}}} or a randomisation list, or set data: {{ignore: [{name}]}}.",
            f"Does {name} say nothing about the order of the products?",
            {"ignore it": sheet.answer(ignore=[name])},
        )
    return sheet


def _tells_products_apart(sheet: Sheet, column: int) -> bool:
    rows = set(
        zip(subject_labels(sheet), sheet.labels(column), sheet.role("treatment"), strict=True)
    )
    crossed = len({(subject, given) for subject, _, given in rows}) > len({row[0] for row in rows})
    return crossed and len(rows) == len({row[:2] for row in rows})


def _position(text: str) -> float | None:
    """Where a label such as `Visit 3`, `Day 8` or a date stands in time."""
    if period := parse_period(text):
        return period
    if (clock := parse_clock(text)) and clock.days:
        return max(clock.days) if len(set(clock.days) - {0}) == 1 else None
    numbers = re.findall(
        r"-?[0-9]+(?:\.[0-9]+)?", whole(text).replace("-", " ", text[:1].isalpha())
    )
    return float(numbers[0]) if len(numbers) == 1 else None


def _starts_anew(sheet: Sheet, column: int) -> bool:
    """A second period of one product has its own profile, and not the rest of the first one's."""
    rows = set(
        zip(
            *map(sheet.role, ("subject", "treatment", "nominal_time")),
            sheet.labels(column),
            strict=True,
        )
    )
    return len({row[:3] for row in rows}) < 0.9 * len(rows)


def _as_period(sheet: Sheet, column: int, spec: Spec) -> Sheet | None:
    """The labels ranked, if each stands for one product of each subject, and there are few."""
    labels, subjects = sheet.labels(column), subject_labels(sheet)
    positions = {text: _position(text) for text in set(labels)}
    places = {text: at for text, at in positions.items() if at is not None}
    if len(places) < len(positions) or (
        "treatment" in sheet.roles and not _tells_products_apart(sheet, column)
    ):
        return None
    own = defaultdict(set)
    for subject, text in zip(subjects, labels, strict=True):
        own[subject].add(places[text])
    most = max(map(len, own.values()))
    given = Counter(s for s, _ in set(zip(subjects, sheet.role("treatment"), strict=True)))
    repeats = "treatment" not in sheet.roles or (
        spec.layout.family == "replicate" and _starts_anew(sheet, column)
    )
    too_many = most > (spec.layout.periods or 6) or (most > max(given.values()) and not repeats)
    if too_many and folded(sheet.names[column]) not in ("occ", "occasion"):
        return None
    shared = sorted(set(places.values()))
    # With dates of their own, a subject who lacks a period could lack any.
    if len(shared) > most and any(len(seen) < most for seen in own.values()):
        return None
    ranks = [
        str(1 + (shared if len(shared) == most else sorted(own[subject])).index(places[text]))
        for subject, text in zip(subjects, labels, strict=True)
    ]
    free = sheet.roles.get("period") == column or column in sheet.free
    ranked = replace(sheet.columns[column], cells=ranks)
    if not free:
        return sheet.with_role("period", ranked)
    return sheet.with_column(column, ranked).with_role("period", column)
