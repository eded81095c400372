"""What each row's concentration is: measured, below the limit of quantification, or missed."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from bioeq_report.reading.codes import whole
from bioeq_report.reading.columns import folded
from bioeq_report.reading.flags import NO, YES
from bioeq_report.reading.formats.grid import label
from bioeq_report.reading.numbers import BELOW_LIMIT, MISSING
from bioeq_report.reading.sheet import Sheet
from bioeq_report.spec.names import logarithm_of
from bioeq_report.spec.nca import Nca
from bioeq_report.stats.tolerance import falls_short
from bioeq_report.study.findings.files import below_limit_flagged, values_set_aside
from bioeq_report.study.findings.model import Finding
from bioeq_report.study.findings.profiles import negative_values
from bioeq_report.support.errors import InputError, Unsure
from bioeq_report.support.text import listed, quoted

_RESULT_TEXT = ("pcstresc", "avalc", "pcorres")
_NOT_TAKEN = re.compile(
    r"n[rs]|ns[rv]|m|(no|missed|missing|lost|insufficient) (sample|result|volume)|not (done|taken"
    r"|collected|reported|reportable|received)|missed"
)
_QUANTIFIED = re.compile(r"(is)?(quantif(iable|ied)|detect(able|ed)|abovel?loq)(fl|flag)?")
_BELOW, _NOT_BELOW = (*YES, "<", "t", "censored"), (*NO, *MISSING, "f", "=", "-")


class Measured(NamedTuple):
    """`fault` is its kind and its message."""

    value: float | None
    below_limit: bool = False
    fault: tuple[str, str] | None = None
    lloq: float | None = None


class Concentrations:
    """`rows` are the sheet's samples; its other rows are doses or other events."""

    def __init__(
        self, sheet: Sheet, nca: Nca, rows: Sequence[int], analytes: Sequence[str]
    ) -> None:
        self.sheet, self.nca, self.rows, self.analytes = sheet, nca, rows, analytes
        self.own_words = {text.casefold() for text in nca.blq_values}
        self.findings: list[Finding] = []
        self.used: set[int] = set()
        self.unreported: set[int] = set()

    def _says_below(self, text: str) -> bool:
        return text.casefold() in self.own_words or bool(BELOW_LIMIT.fullmatch(text))

    def _rows_saying_below(self, column: int) -> set[int]:
        labels = self.sheet.labels(column)
        words = {text for text in set(labels) if self._says_below(text)}
        if column in self.sheet.free:
            words |= {"<"} & set(labels)
            if _QUANTIFIED.fullmatch(folded(self.sheet.names[column])):
                values = self.sheet.role("conc")  # of a missed sample, "no" says nothing
                rows = (i for i in self.rows if values[i].casefold() not in MISSING)
                return {i for i in rows if whole(labels[i]).casefold() in NO}
        return {i for i in self.rows if labels[i] in words} if words else set()

    def read(self) -> dict[int, Measured]:
        sheet = self.sheet
        column = sheet.column("conc")
        if logarithm_of(column.name):
            raise InputError(
                f"{sheet.header_place}: {quoted(column.written)} seems to hold logarithms, and nca "
                "needs the concentrations themselves. Name their column with data.columns.conc."
            )
        below = self._rows_saying_below(sheet.roles["conc"])
        wanted = set(self.rows) - below
        numbers = sheet.numbers.read(
            [cell if i in wanted else "" for i, cell in enumerate(column.cells)]
        )
        values: list[float] = numbers.values.tolist()
        below |= self._by_words(values, below) | self._by_flag(values, below)
        below |= self._by_limit(values, below)
        missed = self._missed() | self.unreported
        found = {}
        for i in self.rows:
            if i in below:
                found[i] = Measured(0.0, below_limit=True)
            elif i in missed:
                found[i] = Measured(None)
            elif i in numbers.faults:
                name = getattr(column.cells[i], "column", column.written)
                found[i] = Measured(None, fault=("not a number", f"{name} {numbers.faults[i]}"))
            else:
                found[i] = (
                    self._negative(values[i])
                    if values[i] < 0
                    else Measured(None if math.isnan(values[i]) else values[i])
                )
        negative = [
            values[i] for i in self.rows if values[i] < 0 and i not in below and i not in missed
        ]
        if negative and self.nca.negative:
            self.findings.append(negative_values(len(negative), min(negative), self.nca.negative))
        if "lloq" in sheet.roles:
            limits = sheet.numbers.read(sheet.column("lloq").cells).values.tolist()
            found = {
                i: m._replace(lloq=limits[i]) if limits[i] > 0 else m for i, m in found.items()
            }
        return found

    def _negative(self, value: float) -> Measured:
        if self.nca.negative:
            return Measured(0.0 if self.nca.negative == "zero" else None)
        message = (
            f"the concentration is {label(value)}. Correct it; or set nca.negative to zero or "
            "missing; or, if it is a code, add it to data.missing_values."
        )
        return Measured(None, fault=("negative", message))

    def _missed(self) -> set[int]:
        """NONMEM's MDV sets a value aside, and so does a C in its first column."""
        sheet, found = self.sheet, set[int]()
        for name, mark in (("mdv", "1"), ("c", "C")):
            column = sheet.named(name)
            if column in sheet.free and column is not None and (name == "mdv" or column == 0):
                self.used.add(column)
                found |= {i for i in self.rows if whole(sheet.labels(column)[i]) == mark}
        valued = [
            i for i in sorted(found) if sheet.role("conc")[i].casefold() not in (*MISSING, "0")
        ]
        if valued:
            self.findings.append(values_set_aside(sheet.place(*valued)))
        return found

    def _by_words(self, values: Sequence[float], below: set[int]) -> set[int]:
        """The laboratory's words may be in another column, beside a number put in their place."""
        sheet, found = self.sheet, set[int]()
        for column in sheet.free:
            is_result = folded(sheet.names[column]) in _RESULT_TEXT
            saying = self._rows_saying_below(column)
            if is_result:
                self._check_words(column, saying | below)
                # A word that the spec calls missing sets aside any number put in its place.
                own = {text.casefold() for text in sheet.keys.missing_values}
                self.unreported |= {
                    i for i in self.rows if sheet.labels(column)[i].casefold() in own
                }
            elif len(saying) == len(self.rows):  # it describes the assay, not a sample
                continue
            if changed := [i for i in saying - below if values[i] != 0]:
                if not is_result:
                    self._check_low(column, changed, values)
                self.findings.append(
                    below_limit_flagged(sheet.columns[column].written, len(changed))
                )
            self.used |= {column} if saying else set()
            found |= saying
        return found

    def _check_words(self, column: int, known: set[int]) -> None:
        sheet, labels = self.sheet, self.sheet.labels(column)
        for i in sorted(
            sheet.numbers.read(sheet.columns[column].cells).faults.keys() & set(self.rows) - known
        ):
            text, blank = labels[i], not sheet.role("conc")[i]
            if not re.fullmatch(r"[-+0-9.,eE ]+", text) and not (
                blank and _NOT_TAKEN.fullmatch(text.casefold())
            ):
                raise unknown_word(sheet, i, column)

    def _by_flag(self, values: Sequence[float], below: set[int]) -> set[int]:
        sheet = self.sheet
        if "below_limit" not in sheet.roles:
            return set()
        column, labels = sheet.roles["below_limit"], sheet.role("below_limit")
        meaning = {
            text: True
            if (word := whole(text).casefold()) in _BELOW or self._says_below(text)
            else False
            if word in _NOT_BELOW
            else None
            for text in set(labels)
        }
        # A flag is asked about only where it would change a value.
        if odd := [
            i for i in self.rows if meaning[labels[i]] is None and i not in below and values[i] != 0
        ]:
            name = sheet.columns[column].written
            raise Unsure(
                f"{sheet.place(odd[0])}: {name} is {quoted(labels[odd[0]])}, which says neither "
                "yes nor no to whether the value is below the limit. If it does mean that, add it "
                f"to nca.blq_values; if the column is no such flag, set data: {{ignore: "
                f"[{name}]}}.",
                f"What is {quoted(labels[odd[0]])} under {name}?",
                {
                    "below the limit": {"nca": {"blq_values": [labels[odd[0]]]}},
                    "no flag": sheet.answer(ignore=[name]),
                },
            )
        found = {i for i in self.rows if meaning[labels[i]]}
        if changed := [i for i in found - below if values[i] != 0]:
            self._check_low(column, changed, values)
            self.findings.append(below_limit_flagged(sheet.columns[column].written, len(changed)))
        return found

    def _check_low(self, column: int, marked: Collection[int], values: Sequence[float]) -> None:
        """A flag may mean the opposite, and a limit may be in another unit."""
        sheet, marks = self.sheet, set(marked)
        if sheet.columns[column].written in (name for _, name in sheet.keys.columns.named()):
            return
        for analyte in {self.analytes[i] for i in marks}:
            own = [i for i in self.rows if self.analytes[i] == analyte and values[i] > 0]
            low, rest = ([values[i] for i in own if (i in marks) == side] for side in (True, False))
            if low and (
                not rest or np.median(low) > np.median(rest) or len(set(low)) > max(len(rest), 3)
            ):
                name = sheet.columns[column].written
                raise Unsure(
                    f"{sheet.place(*marks)}: {name} would put these values below the limit, though "
                    f"they are not the low ones. If that is right, set data: {{columns: "
                    f"{{below_limit: {name}}}}} or nca.lloq; if not, set data: {{ignore: "
                    f"[{name}]}}.",
                    f"Does {name} say nothing about the limit of quantification?",
                    {"ignore it": sheet.answer(ignore=[name])},
                )

    def _by_limit(self, values: Sequence[float], below: set[int]) -> set[int]:
        sheet = self.sheet
        if self.nca.lloq:
            stated = {name.casefold(): limit for name, limit in self.nca.lloq.items()}
            present = {name.casefold() for name in self.analytes}
            if unknown := [
                name for name in self.nca.lloq if name.casefold() not in ("*", *present)
            ]:
                raise InputError(
                    f"nca.lloq: there is no analyte {quoted(unknown[0])}; the data have "
                    f"{listed(sorted(set(self.analytes) - {''})) or 'no names'}. Correct it, or "
                    "give one figure."
                )
            limits = [
                stated.get(name.casefold(), stated.get("*", math.nan)) for name in self.analytes
            ]
            return {
                i
                for i in self.rows
                if values[i] < limits[i] and (values[i] >= 0 or not self.nca.negative)
            }
        if "lloq" not in sheet.roles:
            return set()
        limits = sheet.numbers.read(sheet.column("lloq").cells).values.tolist()
        found = {
            i
            for i in self.rows
            if i not in below and values[i] > 0 and falls_short(values[i], limits[i])
        }
        if found:
            self._check_low(sheet.roles["lloq"], found, values)
            self.findings.append(below_limit_flagged(sheet.column("lloq").written, len(found)))
        return found


def unknown_word(sheet: Sheet, row: int, column: int) -> Unsure:
    text, name = sheet.labels(column)[row], sheet.columns[column].written
    return Unsure(
        f"{sheet.place(row)}: {name} is {quoted(text)}, which is not a number. If it means below "
        "the limit, add it to nca.blq_values; if it means missing, to data.missing_values; if the "
        f"number beside it stands, set data: {{ignore: [{name}]}}.",
        f"What does {quoted(text)} mean?",
        answers_for_word(text),
    )


def answers_for_word(text: str) -> dict[str, dict[str, Any]]:
    return {
        "below the limit": {"nca": {"blq_values": [text]}},
        "missing": {"data": {"missing_values": [text]}},
    }
