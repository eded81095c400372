"""A sheet of the endpoints' own values as a study."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from bioeq_report.reading.columns import TIMED_ROLES, folded, looks_like_an_endpoint
from bioeq_report.reading.formats.grid import label
from bioeq_report.reading.numbers import NumberReader, Numbers
from bioeq_report.reading.schedule import build_schedule, subjects_of
from bioeq_report.reading.shapes.layouts import Piece, Source, find_shape
from bioeq_report.reading.shapes.selection import Selected, select
from bioeq_report.reading.sheet import Sheet
from bioeq_report.spec.schema import Spec
from bioeq_report.stats.arrays import Floats, Ints
from bioeq_report.study.exclusion import Excused
from bioeq_report.study.model import Reading, Study
from bioeq_report.study.units import same_unit
from bioeq_report.study.values import Series, Values
from bioeq_report.support import bounds
from bioeq_report.support.errors import Faults
from bioeq_report.support.text import has_control, listed, natural_key, quoted

# A spreadsheet's error, a number with a doubtful mark, or a number with its unit.
_BROKEN = re.compile(r"#[A-Z/0]+[!?]?|[<>]? ?[0-9]+[.,]?[0-9]*(?: ?[^\W\d][^/]{0,9}/.*)?")


def read_parameters(spec: Spec, sheet: Sheet) -> Study:
    return _Reader(spec, sheet).read()


class _Reader:
    def __init__(self, spec: Spec, sheet: Sheet) -> None:
        self.spec, self.sheet, self.faults = spec, sheet, Faults()
        self.shape = find_shape(sheet, spec)
        self.long = {"parameter", "value"} <= set(sheet.roles)
        self.analytes = {source.analyte for source in self.shape.sources}
        self.doses, dose_of = build_schedule(spec, self.shape.visits, self.faults)
        self.dose_of = np.array(dose_of, dtype=np.intp)
        self.reader = NumberReader(spec.data, sheet.grid.delimiter, sheet.cells)
        self.excused = Excused(spec.exclude)
        self.numbers = cache(self._numbers)
        self.labels = cache(sheet.labels)
        self.checked: set[tuple[int, ...]] = set()
        self.unit_columns = {
            name.removesuffix("s").removesuffix("unit"): column
            for column, name in enumerate(map(folded, sheet.names))
            if name.endswith(("unit", "units"))
        }

    def _numbers(self, column: int) -> Numbers:
        return self.reader.read(self.sheet.cells[column])

    def _holds_values(self, source: Source) -> bool:
        """Numbers, or signs that there should be: a broken endpoint is not a text column."""
        for piece in source.pieces:
            numbers, cells = self.numbers(piece.column), self.sheet.cells[piece.column]
            if not np.isnan(numbers.values[piece.positions]).all():
                return True
            if any(
                _BROKEN.fullmatch(label(cells[i]))
                for i in piece.positions.tolist()
                if i in numbers.faults
            ):
                return True
        return looks_like_an_endpoint(source.name or "") and not folded(source.name or "").endswith(
            ("unit", "units")
        )

    def read(self) -> Study:
        sheet, faults = self.sheet, self.faults
        if "" in self.analytes and len(self.analytes) > 1:
            faults.add(
                "no analyte",
                sheet.place(sheet.role("analyte").index("")),
                "the analyte is blank. Fill it in on every row.",
            )
        selected = select(
            self.spec, self.shape.sources, self._holds_values, sheet.header_place, faults
        )
        bounds.at_most(
            bounds.CELLS,
            len(selected) * len(self.doses),
            sheet.grid.name,
            "the number of planned values",
        )
        # The spare last row takes the values of rows that are at fault.
        values = np.full((len(selected), len(self.doses) + 1), np.nan)
        origin = np.full(values.shape, -1, dtype=np.int32)
        for rows, (_, source, _) in zip(origin, selected, strict=True):
            for piece in source.pieces:
                rows[self.dose_of[piece.visits]] = piece.positions
        single = len({endpoint.column for endpoint, _, _ in selected}) == 1
        series = tuple(
            self._series(item, row, single=single)
            for item, row in zip(selected, values, strict=True)
        )
        faults.raise_any()

        blank = Values.blank(len(self.doses), series)
        return Study(
            subjects=subjects_of(self.doses),
            doses=self.doses,
            values=replace(
                blank,
                numbers=values.T[:-1].copy(),
                origin=origin.T[:-1],
                origins=tuple(map(sheet.origin, range(len(sheet.rows)))),
            ),
            analytes=tuple(sorted(self.analytes - {""}, key=natural_key)),
            readings=(self._reading(selected),),
        )

    def _series(self, item: Selected, values: Floats, *, single: bool) -> Series:
        endpoint, source, named = item
        essential = named and endpoint.role == "primary"

        def excused(dose: int) -> bool:
            return dose >= 0 and self.excused.value(self.doses[dose], source.analyte, endpoint.name)

        # In a long file one parameter may repeat alone, and then perhaps only it is lost.
        repeats = Faults() if self.long and not essential else self.faults
        self._check_duplicates(source.pieces, repeats, excused)
        if len(source.pieces) > 1 and self.spec.layout.crossover:
            self._check_columns(source)
        unreadable = []
        for piece in source.pieces:
            numbers, doses = self.numbers(piece.column), self.dose_of[piece.visits]
            values[doses] = numbers.values[piece.positions]
            if numbers.faults:
                pairs = zip(doses.tolist(), piece.positions.tolist(), strict=True)
                unreadable += [
                    (dose, i, numbers.faults[i])
                    for dose, i in pairs
                    if i in numbers.faults and not excused(dose)
                ]
        for _, i, cause in unreadable if essential else ():
            self.faults.add(
                "not a number", self.sheet.place(i), f"{source.name or endpoint.name} {cause}"
            )
        fault = None
        if repeats and repeats is not self.faults:
            fault, values[:] = "a subject has duplicate records", np.nan
        elif unreadable and self.doses:
            dose, _, cause = min(unreadable)
            fault = f"the value of {self.doses[dose].name} {cause.split('. ')[0]}"
        analyte = source.analyte if len(self.analytes) > 1 else None
        units = self.faults if essential else Faults()
        unit = self._unit(item, units, single=single)
        if units and not essential:
            fault = fault or "its values have two units"
        series = Series(endpoint, analyte, unit, named, fault)
        if has_control(f"{series.label}{series.unit}"):
            self.faults.add(
                "control character",
                self.sheet.header_place,
                f"{quoted(series.label)} or its unit holds a control character. Remove it.",
            )
        return series

    def _check_columns(self, source: Source) -> None:
        """A misnamed column in a wide file would otherwise make a whole period look missing."""
        doses = {int(dose) for piece in source.pieces for dose in self.dose_of[piece.visits]}
        subjects = {self.doses[i].subject.label for i in doses if i >= 0}
        lacking = (
            r for i, r in enumerate(self.doses) if i not in doses and r.subject.label in subjects
        )
        if not self.faults and (dose := next(lacking, None)):
            self.faults.add(
                "no column",
                self.sheet.header_place,
                f"{source.name or 'the file'} has no column for {dose.name}, which is "
                f"{dose.treatment}. "
                "Name that column like the others.",
            )

    def _check_duplicates(
        self, pieces: Sequence[Piece], faults: Faults, excused: Callable[[int], bool]
    ) -> None:
        key = tuple(id(piece.visits) for piece in pieces)  # many columns share the same rows
        if key in self.checked and not self.long:
            return
        doses = self.dose_of[np.concatenate([piece.visits for piece in pieces])]
        if len(set(doses.tolist())) == len(doses):
            self.checked.add(key)
            return
        rows = defaultdict(list)
        for dose, i in zip(
            doses.tolist(), np.concatenate([p.positions for p in pieces]).tolist(), strict=True
        ):
            rows[dose].append(i)
        for dose, at in rows.items():
            if dose >= 0 and len(at) > 1 and not excused(dose):
                message = (
                    f"subject {self.doses[dose].subject.label} has duplicate records. Keep "
                    f"one.{self._how_they_differ(at, pieces)}"
                )
                self.checked.add(key)
                faults.add("duplicate record", self.sheet.place(*at), message)

    def _how_they_differ(self, positions: Sequence[int], pieces: Sequence[Piece]) -> str:
        own = {piece.column for piece in pieces}
        differing = [
            name
            for column, (name, cells) in enumerate(
                zip(self.sheet.names[:300], self.sheet.cells, strict=False)
            )
            if name
            and column not in own
            and label(cells[positions[0]]) != label(cells[positions[1]])
        ]
        return (
            f" They differ in {listed(differing, most=5)}; data.filter can choose between them."
            if differing
            else ""
        )

    def _unit(self, item: Selected, faults: Faults, *, single: bool) -> str | None:
        endpoint, source, _ = item
        sheet = self.sheet
        column = self.unit_columns.get(folded(source.name or "")) if self.unit_columns else None
        if column is None and (single or self.long):
            column = sheet.roles.get("unit")
        elif (
            column is None and "unit" in sheet.roles
        ):  # it may be any endpoint's, but must not vary
            units = sorted(
                {self.labels(sheet.roles["unit"])[i] for i in source.pieces[0].positions} - {""}
            )
            if not all(same_unit(unit, units[0]) for unit in units):
                message = (
                    f"the rows of {endpoint.name} have the units {listed(map(quoted, units))}. "
                    f"Convert the values to one."
                )
                faults.add("two units", sheet.header_place, message)
        found: dict[str, Ints | None] = {}
        for piece in source.pieces:
            if unit := sheet.units[piece.column]:
                found[unit] = None
            if column is not None:
                valued = piece.positions[
                    ~np.isnan(self.numbers(piece.column).values[piece.positions])
                ]
                found |= {self.labels(column)[i]: np.array([i]) for i in valued.tolist()}
        units = sorted(set(found) - {""})
        first = endpoint.unit or next(iter(units), None)
        for other in units:
            if first and not same_unit(first, other):
                rows = [
                    int(at[0]) for unit in (first, other) if (at := found.get(unit)) is not None
                ]
                faults.add(
                    "two units",
                    sheet.place(*rows) if rows else sheet.header_place,
                    f"{endpoint.name} has two units, "
                    f"{quoted(first)}{' in the spec' if endpoint.unit else ''} "
                    f"and {quoted(other)}. Convert the values to one, or correct the unit.",
                )
        return first

    def _reading(self, selected: Sequence[Selected]) -> Reading:
        sheet = self.sheet
        pieces = [piece for _, source, _ in selected for piece in source.pieces]
        used = np.zeros(len(sheet.rows), dtype=bool)
        for positions in {id(piece.positions): piece.positions for piece in pieces}.values():
            used[positions] = True
        columns = {piece.column for piece in pieces}
        long = self.long
        roles = {
            r: c
            for r, c in sheet.roles.items()
            if r not in TIMED_ROLES and (long or r not in ("parameter", "value"))
        }
        marks = sorted({self.numbers(column).decimal for column in columns})
        read = {*columns, *roles.values()}
        facts = sheet.grid.facts | {
            "Shape": self.shape.description,
            "Columns": "; ".join(
                f"{role}: {sheet.written[column]}" for role, column in roles.items()
            ),
            "Values": listed(
                dict.fromkeys(
                    str(s.name) if long else sheet.written[p.column]
                    for _, s, _ in selected
                    for p in s.pieces
                )
            ),
            "Columns not analysed": listed(
                name for column, name in enumerate(sheet.written) if name and column not in read
            ),
            "Analytes": listed(sorted(self.analytes)),
            "Decimal mark": listed(marks),
        }
        account = {
            **sheet.account,
            "Data": int(used.sum()),
            "No value of a chosen endpoint": int((~used).sum()),
        }
        facts = {name: fact for name, fact in facts.items() if fact}
        return Reading(sheet.grid.name, facts, account)
