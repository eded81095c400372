"""Columns that mark rows as not to be analysed. No row is left out unless the spec says so."""

import re
from collections.abc import Iterator

from bioeq_report.reading.codes import whole
from bioeq_report.reading.columns import folded
from bioeq_report.reading.numbers import MISSING
from bioeq_report.reading.sheet import Sheet
from bioeq_report.study.findings.files import correction_not_made, flagged_rows
from bioeq_report.study.findings.model import Finding

_EXCLUDING = re.compile(
    r"ncaxf[ln]|pksumxf[ln]?|p[cp]exclfl|excl(ude|uded|usion)?(fl|flag)?|omit|outlier"
)
_INCLUDING = re.compile(r"pk(as|pop)?f[ln]|anl0?1f[ln]|incl(ude|uded)?(fl|flag)?|evaluable")
_REMARKS = re.compile(r"stat|comment|remark|note|flag|valid|accept|qc|result")
_UNFIT = re.compile(
    r"(run |sample )?(reject|fail|invalid|exclude|not (reportable|valid|accepted|collected|taken)"
    r"|no sample|missed|sample (lost|missing)).{0,40}"
)
UNCORRECTED_FOR = ("baseline", "predose", "predoseconc", "c0")
YES, NO = ("y", "yes", "1", "true", "x"), ("n", "no", "0", "false")


def flag_findings(sheet: Sheet, *, concentrations: bool) -> Iterator[Finding]:
    mentioned = {folded(name) for name in (*sheet.keys.filter, *sheet.keys.drop)}
    for column in sheet.free:
        name = folded(sheet.names[column])
        including = _INCLUDING.fullmatch(name)
        if name in mentioned:
            continue
        if not (including or name == "dtype" or _EXCLUDING.fullmatch(name)):
            yield from _of_remarks(sheet, column) if _REMARKS.search(name) else ()
            yield from _of_corrections(sheet, column, concentrations=concentrations)
            continue
        harmless = YES if including else (*NO, *MISSING)
        if marks := [
            text for text in sheet.labels(column) if whole(text).casefold() not in harmless
        ]:
            meaning = (
                "does not include"
                if including
                else "marks as derived"
                if name == "dtype"
                else "flags for exclusion"
            )
            yield flagged_rows(
                sheet.names[column], meaning, len(marks), [m or '""' for m in sorted(set(marks))]
            )


def _of_remarks(sheet: Sheet, column: int) -> Iterator[Finding]:
    """Words that disown a row which has a value all the same."""
    labels = sheet.labels(column)
    unfit = {text for text in set(labels) if _UNFIT.fullmatch(text.casefold())}
    role = next((role for role in ("conc", "value") if role in sheet.roles), None)
    if unfit and role:
        values = sheet.role(role)
        labels = [text for text, value in zip(labels, values, strict=True) if value[:1].isdigit()]
    if marks := [text for text in labels if text in unfit]:
        yield flagged_rows(sheet.names[column], "casts doubt on", len(marks), sorted(set(marks)))


def _of_corrections(sheet: Sheet, column: int, *, concentrations: bool) -> Iterator[Finding]:
    name = folded(sheet.names[column])
    if concentrations and name.startswith("dilution"):
        neutral, lacking = "1", "multiplied by it"
    elif not concentrations and name in UNCORRECTED_FOR:
        neutral, lacking = "0", "corrected for it, or checked against it"
    else:
        return
    if any(text[:1].isdigit() and whole(text) != neutral for text in set(sheet.labels(column))):
        yield correction_not_made(sheet.names[column], lacking)
