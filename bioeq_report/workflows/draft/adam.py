"""The reading keys that an ADaM data set calls for."""

from collections.abc import Sequence
from typing import Any

from bioeq_report.reading.columns import folded
from bioeq_report.reading.shapes.events import is_adam
from bioeq_report.reading.sheet import Sheet
from bioeq_report.study.findings.files import drafted_choice
from bioeq_report.study.findings.model import Finding
from bioeq_report.support.text import counted


def adam_keys(sheets: Sequence[Sheet], *, timed: bool) -> tuple[dict[str, Any], list[Finding]]:
    """The keys under `data`, and the choices among them to check against the protocol."""
    if not all(map(is_adam, sheets)):
        return {}, []
    keys: dict[str, Any] = {}
    if columns := _own_labels(sheets[0], timed=timed):
        keys["columns"] = columns
    flag, given = "NCAXFL" if timed else "PPEXCLFL", sheets[0].keys
    marks = [_labels(sheet, flag) for sheet in sheets]
    flagged = sum(own.count("Y") for own in marks)
    if not (flagged and all(marks)) or folded(flag) in map(folded, (*given.filter, *given.drop)):
        return keys, []
    choice = drafted_choice(f"drops the {counted(flagged, 'row')} that {flag} flags for exclusion")
    return keys | {"drop": {flag: "Y"}}, [choice]


def _labels(sheet: Sheet, name: str) -> list[str]:
    column = sheet.named(name)
    return [] if column is None else list(sheet.labels(column))


def _own_labels(sheet: Sheet, *, timed: bool) -> dict[str, str]:
    """A protocol's settings name subjects and analytes as the study did, not by CDISC's codes."""
    found = {}
    studies, subjects, unique = (_labels(sheet, name) for name in ("STUDYID", "SUBJID", "USUBJID"))
    joined = [f"{study}-{subject}" for study, subject in zip(studies, subjects, strict=False)]
    if len(set(studies)) == 1 and joined == unique:
        found["subject"] = "SUBJID"
    codes, names = _labels(sheet, "PARAMCD"), _labels(sheet, "ANALYTE")
    pairs = set(zip(codes, names, strict=False))
    if timed and all(names) and 0 < len(pairs) == len(set(codes)) == len(set(names)):
        found["analyte"] = "ANALYTE"
    return {role: name for role, name in found.items() if not getattr(sheet.keys.columns, role)}
