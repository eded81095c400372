"""Columns that mark rows as not to be analysed. No row is left out unless the spec says so."""

import re
from collections.abc import Iterator

from bioeq_report.reading.codes import whole
from bioeq_report.reading.columns import folded
from bioeq_report.reading.numbers import MISSING
from bioeq_report.reading.sheet import Sheet
from bioeq_report.study.findings.files import flagged_rows
from bioeq_report.study.findings.model import Finding

_EXCLUDING = re.compile(
    r"ncaxf[ln]|pksumxf[ln]?|p[cp]exclfl|excl(ude|uded|usion)?(fl|flag)?|omit|outlier"
)
_INCLUDING = re.compile(r"pk(as|pop)?f[ln]|anl0?1f[ln]|incl(ude|uded)?(fl|flag)?|evaluable")
YES, NO = ("y", "yes", "1", "true", "x"), ("n", "no", "0", "false")


def flag_findings(sheet: Sheet) -> Iterator[Finding]:
    mentioned = {folded(name) for name in (*sheet.keys.filter, *sheet.keys.drop)}
    for column in sheet.free:
        name = folded(sheet.names[column])
        including = _INCLUDING.fullmatch(name)
        if name in mentioned or not (including or name == "dtype" or _EXCLUDING.fullmatch(name)):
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
