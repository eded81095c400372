"""Where a sheet holds its values: a column per endpoint, a column per period, or a long list."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bioeq_report.reading.codes import Vocabulary, parse_period
from bioeq_report.reading.columns import folded, looks_like_an_endpoint, usual_role
from bioeq_report.reading.joins.labels import subject_labels
from bioeq_report.reading.numbers import ABSENT, MISSING
from bioeq_report.reading.schedule import Visit
from bioeq_report.reading.sheet import Sheet
from bioeq_report.spec.reading import TIMED_ROLES
from bioeq_report.spec.schema import Spec
from bioeq_report.stats.arrays import Ints
from bioeq_report.study.findings.files import stray_column
from bioeq_report.study.findings.model import Finding
from bioeq_report.support.errors import InputError
from bioeq_report.support.text import listed

_BREAK = re.compile(r"[ _.\-:(\[]+|(?<=[a-zA-Z])(?=[0-9]+$)")
_NUMBERED = re.compile(r"(.*?)[ _.-]?([1-9])")


@dataclass(frozen=True, slots=True)
class Piece:
    """Cells of one column: their positions among the data rows, and whose visit each one is."""

    column: int
    positions: Ints
    visits: Ints


@dataclass(frozen=True, slots=True)
class Source:
    """All the cells of one endpoint of one analyte. A name of None fits any single endpoint."""

    name: str | None
    analyte: str
    pieces: tuple[Piece, ...]


@dataclass(frozen=True)
class Shape:
    description: str
    visits: list[Visit]
    findings: tuple[Finding, ...]
    sources: list[Source]


@dataclass(frozen=True)
class _Part:
    """What a column's name says of whose values it holds."""

    period: str = ""
    treatment: str = ""
    occurrence: int = 0


class Visits:
    """Numbers the distinct visits that the rows describe."""

    def __init__(self, sheet: Sheet, spec: Spec) -> None:
        self.sheet = sheet
        blank = set(MISSING) - {name.casefold() for name in spec.treatments.labels}
        self.subjects = subject_labels(sheet)
        self.sequences, self.periods, self.treatments, self.groups, self.stages = (
            [text if text.casefold() not in blank else "" for text in sheet.role(role)]
            for role in ("sequence", "period", "treatment", "group", "stage")
        )
        if "period" in sheet.roles and re.fullmatch("trt01[ap]", name := self._treatment_column()):
            self.treatments = self._treatments_by_period(name[-1])
        self.numbers: dict[tuple[str | int, ...], int] = {}
        self.all: list[Visit] = []

    def _treatment_column(self) -> str:
        roles = self.sheet.roles
        return self.sheet.names[roles["treatment"]].lower() if "treatment" in roles else ""

    def _treatments_by_period(self, kind: str) -> list[str]:
        """ADaM's TRT01A, TRT02A and so on each hold one period's treatment."""
        columns = {
            int(match[1]): self.sheet.labels(column)
            for column, name in enumerate(self.sheet.names)
            if (match := re.fullmatch(rf"trt([0-9]{{2}}){kind}", name.lower()))
        }
        periods = [parse_period(text) or 0 for text in self.periods]
        return [columns[p][i] if p in columns else "" for i, p in enumerate(periods)]

    def of(
        self, positions: Iterable[int], part: _Part = _Part(), treatments: Sequence[str] = ()
    ) -> Ints:
        found = []
        for i in positions:
            key = (
                self.subjects[i],
                self.sequences[i],
                part.period or self.periods[i],
                part.treatment or (treatments or self.treatments)[i],
                self.groups[i],
                self.stages[i],
                part.occurrence,
            )
            if key not in self.numbers:
                self.numbers[key] = len(self.all)
                self.all.append(Visit(self.sheet.origins[i], *key))
            found.append(self.numbers[key])
        return np.array(found, dtype=np.intp)


def find_shape(sheet: Sheet, spec: Spec) -> Shape:
    visits = Visits(sheet, spec)
    if {"parameter", "value"} <= set(sheet.roles):
        return _long(sheet, visits)
    taken = {
        column
        for role, column in sheet.roles.items()
        if role not in ("parameter", "value", *TIMED_ROLES)
    }
    free = [column for column, name in enumerate(sheet.names) if name and column not in taken]
    blind = spec.design == "parallel" and (
        spec.data.randomisation or spec.data.dosing or spec.data.sdtm
    )
    if not ({"period", "treatment"} & set(sheet.roles) or blind):
        return _wide(sheet, spec, visits, free)
    if spec.data.wide:
        raise InputError(
            f"{sheet.header_place}: the file has a period or treatment column, so data.wide has no "
            f"effect. Remove it."
        )
    sources = []
    for analyte, positions in positions_by(sheet.role("analyte")).items():
        whose = visits.of(positions.tolist())
        for c in free:
            cells, piece = sheet.columns[c].cells, Piece(c, positions, whose)
            if len(sheet.ledgers) > 1:  # each of the stacked files may have its own endpoints
                own = np.array([cells[i] is not ABSENT for i in positions.tolist()])
                piece = Piece(c, positions[own], whose[own])
            name = None if sheet.shape and c == sheet.roles.get("value") else sheet.names[c]
            sources.append(Source(name, analyte, (piece,)))
    return Shape(sheet.shape or "One row for each subject and period", visits.all, (), sources)


def positions_by(labels: Sequence[str]) -> dict[str, Ints]:
    """Letter case aside. Each label keeps the spelling that sorts first, whatever the row order."""
    spelling = {text.casefold(): text for text in sorted(set(labels), reverse=True)}
    found = defaultdict(list)
    for i, text in enumerate(labels):
        found[text.casefold()].append(i)
    return {spelling[key]: np.array(at, dtype=np.intp) for key, at in found.items()}


def _long(sheet: Sheet, visits: Visits) -> Shape:
    whose, names = visits.of(range(len(sheet))), sheet.role("parameter")
    if "" in names:
        raise InputError(
            f"{sheet.place(names.index(''))}: the parameter is blank. Fill it in on every row."
        )
    sources = [
        Source(name, analyte, (Piece(sheet.roles["value"], rows[at], whose[rows[at]]),))
        for analyte, rows in positions_by(sheet.role("analyte")).items()
        for name, at in positions_by([names[i] for i in rows.tolist()]).items()
    ]
    adam = folded(sheet.names[sheet.roles["parameter"]]) == "paramcd"
    return Shape(
        sheet.shape or f"One row for each value{' (CDISC ADaM)' if adam else ''}",
        visits.all,
        (),
        sources,
    )


def _wide(sheet: Sheet, spec: Spec, visits: Visits, free: list[int]) -> Shape:
    kind, families = _families(sheet, spec, free)
    given = next((name for name in families if usual_role(name)[0] == "treatment"), None)
    treatments = (
        {part: sheet.labels(column) for part, column in families.pop(given)} if given else {}
    )
    used = {column for members in families.values() for _, column in members}
    stray = [
        sheet.names[c] for c in free if c not in used and looks_like_an_endpoint(sheet.names[c])
    ]
    found = (stray_column(stray, kind),) if stray else ()
    # A parameter column says which endpoint the bare columns hold.
    parameters = sheet.role("parameter") if set(families) == {""} else [""] * len(sheet)
    blocks = [
        (analyte, parameter, rows[at])
        for analyte, rows in positions_by(sheet.role("analyte")).items()
        for parameter, at in positions_by([parameters[i] for i in rows.tolist()]).items()
    ]
    sources = []
    for analyte, parameter, positions in blocks:
        whose: dict[_Part, Ints] = {}
        for name, members in families.items():
            pieces = []
            for part, column in members:
                at = positions
                if spec.design == "parallel":  # a subject fills only its own product's column
                    at = positions[np.array(sheet.labels(column), dtype=object)[positions] != ""]
                if part not in whose or at is not positions:
                    whose[part] = visits.of(at.tolist(), part, treatments.get(part, ()))
                pieces.append(Piece(column, at, whose[part]))
            sources.append(Source(name or parameter or None, analyte, tuple(pieces)))
    return Shape(
        f"One row for each subject, with a column for each {kind}", visits.all, found, sources
    )


def _families(
    sheet: Sheet, spec: Spec, free: list[int]
) -> tuple[str, dict[str, list[tuple[_Part, int]]]]:
    """Columns such as AUC_P1 and AUC_P2, by the name that they share."""
    words = Vocabulary(spec.treatments)

    def as_period(text: str) -> _Part | None:
        return _Part(period=str(period)) if (period := parse_period(text)) else None

    def as_treatment(text: str) -> _Part | None:
        if treatment := words.treatment(text):
            return _Part(treatment=treatment)
        match = _NUMBERED.fullmatch(text)
        treatment = words.treatment(match[1]) if match else None
        return _Part(treatment=treatment, occurrence=int(match[2])) if match and treatment else None

    readers = {"period": as_period, "treatment": as_treatment}
    found: dict[str, dict[str, list[tuple[_Part, int]]]] = {
        kind: defaultdict(list) for kind in readers
    }
    spelling: dict[str, str] = {}
    for column in free:
        for name, text in _splits(sheet.names[column]):
            parts = {kind: part for kind, read in readers.items() if (part := read(text))}
            for kind, part in parts.items():
                found[kind][spelling.setdefault(name.casefold(), name)].append((part, column))
            if parts:
                break
    kinds = {
        kind: {name: members for name, members in families.items() if _complete(members)}
        for kind, families in found.items()
    }
    possible = [
        kind for kind, families in kinds.items() if families and spec.data.wide in (None, kind)
    ]
    if len(possible) > 1:
        raise InputError(
            f"{sheet.header_place}: the columns could be by period or by treatment. Set data.wide "
            f"to period or treatment."
        )
    if not possible:
        raise InputError(
            f"{sheet.header_place}: no column holds the treatment or the period, and none is named "
            f"after one, "
            f"as AUC_P1 or AUC_{spec.treatments.test[0]} would be. Name it with data: "
            f"{{columns: {{treatment: ...}}}}, "
            f"or give the labels under treatments. The columns are "
            f"{listed(filter(None, sheet.names), most=20)}."
        )
    for members in kinds[possible[0]].values():
        if len({part for part, _ in members}) < len(members):
            raise InputError(
                f"{sheet.header_place}: of the columns "
                f"{listed(sheet.names[column] for _, column in members)}, two are "
                f"for the same {possible[0]}. Put each one's endpoint in its name, in a header of "
                f"one row: AUC_T, Cmax_T."
            )
    return possible[0], kinds[possible[0]]


def _complete(members: list[tuple[_Part, int]]) -> bool:
    """AUC0-24 and AUC0-72 are not periods 24 and 72, and AUC0-t alone is not the test product."""
    parts = {replace(part, occurrence=0) for part, _ in members}
    return len(parts) > 1 and (_Part(period="1") in parts or not members[0][0].period)


def _splits(header: str) -> Iterable[tuple[str, str]]:
    """Each way to read a header as an endpoint's name and a code, the longest code first."""
    header = header[:200]
    yield "", header
    breaks = list(_BREAK.finditer(header))
    for gap in breaks:
        yield header[: gap.start()], header[gap.end() :].rstrip(")]")
    for gap in reversed(breaks):
        yield header[gap.end() :], header[: gap.start()]
