"""A sheet of concentrations as profiles: long, with a column per time, or CDISC ADaM ADPC."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter

from bioeq_report.reading.columns import folded
from bioeq_report.reading.formats.grid import Cell, label
from bioeq_report.reading.numbers import BELOW_LIMIT, NumberReader
from bioeq_report.reading.schedule import build_schedule, subjects_of
from bioeq_report.reading.shapes.layouts import Visits, positions_by
from bioeq_report.reading.shapes.selection import check_analytes
from bioeq_report.reading.sheet import Sheet
from bioeq_report.reading.times import header_doubt, header_time, is_pre_dose, profile_doubt
from bioeq_report.spec.endpoints import entries_for
from bioeq_report.spec.nca import Nca
from bioeq_report.spec.parameters import derived_endpoints
from bioeq_report.spec.schema import Spec
from bioeq_report.study.exclusion import Excused
from bioeq_report.study.findings.files import nominal_time_used
from bioeq_report.study.model import Dose, Profile, Reading, Sample, Study, Units
from bioeq_report.study.origin import Origin, place
from bioeq_report.study.units import same_unit
from bioeq_report.study.values import Series, Values
from bioeq_report.support.errors import Faults, InputError
from bioeq_report.support.text import has_control, listed, natural_key, quoted

_RESULT_TEXT = ("pcstresc", "avalc")


def holds_concentrations(sheet: Sheet) -> bool:
    if "time" in sheet.roles or "nominal_time" in sheet.roles:
        return "conc" in sheet.roles or "value" in sheet.roles
    return sum(header_time(name) is not None for name in sheet.names) > 4


def read_concentrations(spec: Spec, nca: Nca, sheet: Sheet) -> Study:
    return _Reader(spec, nca, sheet).read()


class _Reader:
    def __init__(self, spec: Spec, nca: Nca, sheet: Sheet) -> None:
        self.spec, self.nca, self.sheet, self.faults = spec, nca, sheet, Faults()
        self.roles = roles = dict(sheet.roles)
        self.adam = "parameter" in roles and folded(sheet.names[roles["parameter"]]) == "paramcd"
        if (
            "parameter" in roles
            and (self.adam or "analyte" not in roles)
            and not spec.data.columns.analyte
        ):
            roles["analyte"] = roles["parameter"]
        roles.pop("parameter", None)
        if "value" in roles:
            roles.setdefault("conc", roles.pop("value"))
        if "nominal_time" in roles and "time" not in roles:
            roles["time"] = roles.pop("nominal_time")
        self.analytes = (
            sheet.labels(roles["analyte"]) if "analyte" in roles else [""] * len(sheet.rows)
        )
        self.dose_rows = {
            i for i, name in enumerate(self.analytes) if self.adam and name.upper() == "DOSE"
        }
        self.numbers = NumberReader(spec.data, sheet.grid.delimiter, sheet.cells)
        self.time_units: set[str | None] = set()
        self.conc_columns: list[int] = []
        self.excused = Excused(spec.exclude)
        self.bad_values: dict[tuple[Origin, float], tuple[str, str]] = {}

    def read(self) -> Study:
        sheet = self.sheet
        rows = [i for i in range(len(sheet.rows)) if i not in self.dose_rows]
        samples = defaultdict(list)
        for position, sample in self._long() if "time" in self.roles else self._wide():
            samples[position].append(sample)
        visits = Visits(sheet, self.spec)
        whose = dict(zip(rows, visits.of(rows).tolist(), strict=True))
        doses, dose_of = build_schedule(self.spec, visits.all, self.faults)
        by_analyte = positions_by([self.analytes[i] for i in rows])
        if (
            not rows
            or (len(by_analyte) > 1 and "" in by_analyte)
            or any(map(has_control, by_analyte))
        ):
            self.faults.add(
                "analyte",
                sheet.header_place,
                "an analyte is blank or holds a control character, or there are only doses. "
                "Correct it.",
            )

        profiles, units = [], {}
        names = sorted(by_analyte, key=natural_key)
        check_analytes(self.spec, names, sheet.header_place, self.faults)
        for name in names:
            analyte, own = (
                name if len(by_analyte) > 1 else None,
                [rows[i] for i in by_analyte[name]],
            )
            found: dict[int, list[Sample]] = defaultdict(list)
            for i in own:
                found[dose_of[whose[i]]] += samples[i]
            profiles += [
                self._profile(doses[r], r, name, analyte, found[r]) for r in sorted(found) if r >= 0
            ]
            units[analyte] = self._units([i for i in own if any(s.value for s in samples[i])])
        self.faults.raise_any()
        series = [
            Series(endpoint, analyte)
            for name, analyte in zip(names, units, strict=True)
            for endpoint in derived_endpoints(
                self.nca, entries_for(self.spec.endpoints, name), self.spec.endpoint_defaults
            )
        ]
        return Study(
            subjects=subjects_of(doses),
            doses=doses,
            values=Values.blank(len(doses), series),
            profiles=tuple(profiles),
            units=units,
            analytes=tuple(filter(None, names)),
            readings=(self._reading(profiles),),
        )

    def _column(self, column: int, cells: list[Cell]) -> list[float]:
        numbers = self.numbers.read(
            ["" if i in self.dose_rows else cell for i, cell in enumerate(cells)]
        )
        for i, cause in numbers.faults.items():
            self.faults.add(
                "not a number", self.sheet.place(i), f"{self.sheet.written[column]} {cause}"
            )
        return list(numbers.values.tolist())

    def _concentrations(
        self, column: int
    ) -> list[tuple[float | None, bool, tuple[str, str] | None]]:
        """Each row's value, None if missed; whether it is below the limit; and any fault."""
        sheet, extra = self.sheet, {text.casefold() for text in self.nca.blq_values}
        self.conc_columns.append(column)
        # ADaM keeps the laboratory's words in another column, and may impute a number for them.
        sources = [
            column,
            *(
                c
                for c, name in enumerate(sheet.names)
                if self.adam and name.lower() in _RESULT_TEXT
            ),
        ]
        below = [
            any(
                text.casefold() in extra or BELOW_LIMIT.fullmatch(text)
                for text in map(label, cells)
            )
            for cells in zip(*(sheet.cells[c] for c in sources), strict=True)
        ]
        cells = zip(below, sheet.cells[column], strict=True)
        numbers = self.numbers.read(
            ["" if low or i in self.dose_rows else c for i, (low, c) in enumerate(cells)]
        )
        values = numbers.values.tolist()
        bad = {
            i: ("not a number", f"{sheet.written[column]} {cause}")
            for i, cause in numbers.faults.items()
        }
        for i in (i for i, value in enumerate(values) if value < 0):
            bad[i] = (
                "negative",
                f"the concentration is {values[i]:g}. Correct it or, if it is a code, add it to "
                "data.missing_values.",
            )
        return [
            (0.0 if low else None if math.isnan(v) or i in bad else v, low, bad.get(i))
            for i, (v, low) in enumerate(zip(values, below, strict=True))
        ]

    def _times(self, role: str) -> list[float]:
        column = self.roles[role]
        self.time_units.add(self.sheet.units[column])
        return self._column(
            column,
            [0.0 if is_pre_dose(label(c)) else c for c in self.sheet.cells[column]],
        )

    def _long(self) -> Iterator[tuple[int, Sample]]:
        sheet = self.sheet
        if "conc" not in self.roles:
            raise InputError(
                f"{sheet.header_place}: no column holds the concentration. Name it with data: "
                f"{{columns: {{conc: ...}}}}."
            )
        times = self._times("time")
        nominal = self._times("nominal_time") if "nominal_time" in self.roles else times
        concentrations, stood_in = self._concentrations(self.roles["conc"]), 0
        if "time_unit" in self.roles:
            self.time_units.update(sheet.labels(self.roles["time_unit"]))
        for i, (time, planned, (value, below, bad)) in enumerate(
            zip(times, nominal, concentrations, strict=True)
        ):
            if i in self.dose_rows or (
                value is None and not bad and math.isnan(time) and math.isnan(planned)
            ):
                continue
            if math.isnan(time) and math.isnan(planned):
                self.faults.add("no time", sheet.place(i), "the sample has no time. Add it.")
                continue
            if bad:
                self.bad_values[sheet.origin(i), time if math.isnan(planned) else planned] = bad
            stood_in += math.isnan(time) and value is not None
            yield (
                i,
                Sample(
                    planned if math.isnan(time) else time,
                    time if math.isnan(planned) else planned,
                    value,
                    below,
                    sheet.origin(i),
                ),
            )
        if stood_in:
            sheet.findings.append(nominal_time_used(stood_in))

    def _wide(self) -> Iterator[tuple[int, Sample]]:
        sheet = self.sheet
        free = [c for c, name in enumerate(sheet.names) if name and c not in sheet.roles.values()]
        times = {c: found for c in free if (found := header_time(sheet.names[c]))}
        if len(times) < 3:
            raise InputError(
                f"{sheet.header_place}: nca needs concentrations, with a time column or a column "
                f"for each "
                "time. Name the columns with data: {columns: {time: ..., conc: ...}}, or "
                "remove nca."
            )
        times = {
            c: (time, unit or (None if "/" in (sheet.units[c] or "/") else sheet.units[c]))
            for c, (time, unit) in times.items()
        }
        others = [sheet.names[column] for column in free if column not in times]
        if doubt := header_doubt({sheet.written[c]: time for c, time in times.items()}, others):
            raise InputError(
                f"{sheet.header_place}: {doubt}. Name each sample's column after its time, in one "
                f"unit and in order: 0 h, 0.5 h, 1 h."
            )
        for column, (time, unit) in times.items():
            self.time_units.add(unit)
            for i, (value, below, bad) in enumerate(self._concentrations(column)):
                if bad:
                    self.bad_values[sheet.origin(i), time] = bad
                yield i, Sample(time, time, value, below, sheet.origin(i))

    def _profile(
        self, dose: Dose, index: int, name: str, analyte: str | None, samples: list[Sample]
    ) -> Profile:
        samples.sort(key=attrgetter("time", "nominal", "kind"))
        checked = [s for s in samples if not self.excused.sample(dose, name, s.nominal)]
        for s in checked:
            if bad := self.bad_values.get((s.origin, s.nominal)):
                self.faults.add(bad[0], place([s.origin]), bad[1])
        for time_of in (attrgetter("nominal"), attrgetter("time")):
            checked.sort(key=time_of)
            repeats = [(a, b) for a, b in pairwise(checked) if time_of(a) == time_of(b)]
            for a, b in repeats:
                message = (
                    f"{dose.name} has two values at time {time_of(a):g}. Keep one, or choose rows "
                    "with data.filter."
                )
                self.faults.add("two values at one time", place([a.origin, b.origin]), message)
            if repeats:
                break
        if doubt := profile_doubt(checked):
            self.faults.add(
                "times",
                place(sample.origin for sample in samples),
                f"for {dose.name}, {doubt}. Correct the times, which count from that period's "
                "dose.",
            )
        return Profile(index, analyte, tuple(samples))

    def _units(self, rows: list[int]) -> Units:
        sheet = self.sheet
        concentration = {
            u
            for c in self.conc_columns
            if (u := sheet.units[c]) and ("/" in u or "time" in self.roles)
        }
        if "unit" in self.roles:
            cells = sheet.cells[self.roles["unit"]]
            concentration |= {label(cells[i]) for i in rows}
        return Units(
            self._one_unit("Time", self.nca.time_unit, {u or "" for u in self.time_units}),
            self._one_unit("The concentration", self.nca.conc_unit, concentration),
        )

    def _one_unit(self, what: str, stated: str | None, found: set[str]) -> str | None:
        units = [*filter(None, [stated]), *sorted(found - {""})]
        if any(has_control(unit) or not same_unit(unit, units[0]) for unit in units):
            self.faults.add(
                "two units",
                self.sheet.header_place,
                f"{what} has the units {listed(map(quoted, dict.fromkeys(units)))}. Convert to "
                f"one, or correct the unit.",
            )
        return ("h" if same_unit(units[0], "h") else units[0]) if units else None

    def _reading(self, profiles: list[Profile]) -> Reading:
        sheet = self.sheet
        kinds = Counter(sample.kind for profile in profiles for sample in profile.samples)
        read = {*self.roles.values(), *self.conc_columns}
        facts = sheet.grid.facts | {
            "Shape": f"One row for each sample{' (CDISC ADaM)' if self.adam else ''}"
            if "time" in self.roles
            else "One row for each profile, with a column for each time",
            "Columns": "; ".join(
                f"{role.replace('_', ' ')}: {sheet.written[column]}"
                for role, column in self.roles.items()
            ),
            "Columns not analysed": listed(
                name for c, name in enumerate(sheet.written) if name and c not in read
            ),
            "Nominal times": listed(
                map("{:g}".format, sorted({s.nominal for p in profiles for s in p.samples})),
                most=40,
            ),
            "Samples": "; ".join(f"{kind}: {n}" for kind, n in sorted(kinds.items())),
        }
        rows = {
            **sheet.account,
            "Data": len(sheet.rows) - len(self.dose_rows),
            "Doses": len(self.dose_rows),
        }
        return Reading(
            sheet.grid.name,
            {name: fact for name, fact in facts.items() if fact},
            rows,
        )
