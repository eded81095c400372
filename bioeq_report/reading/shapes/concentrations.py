"""A sheet with a row for each sample, as profiles."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import attrgetter

import numpy as np

from bioeq_report.reading.codes import whole
from bioeq_report.reading.columns import subjects_across, usual_role
from bioeq_report.reading.joins.join import Joins
from bioeq_report.reading.joins.labels import subject_labels
from bioeq_report.reading.schedule import subjects_of
from bioeq_report.reading.shapes.events import Events, find_events, is_adam
from bioeq_report.reading.shapes.layouts import Visits, positions_by
from bioeq_report.reading.shapes.measured import Concentrations, Measured, answers_for_word
from bioeq_report.reading.shapes.selection import check_analytes
from bioeq_report.reading.sheet import Sheet, made
from bioeq_report.reading.timer import Timer, agreed_unit
from bioeq_report.reading.times import header_time, profile_doubt, read_times
from bioeq_report.reading.timing import with_time_roles
from bioeq_report.spec.endpoints import entries_for
from bioeq_report.spec.nca import Nca
from bioeq_report.spec.parameters import derived_endpoints
from bioeq_report.spec.schema import Spec
from bioeq_report.study.exclusion import Excused
from bioeq_report.study.findings.files import column_taken_for, terminal_points_given
from bioeq_report.study.model import Profile, Reading, Sample, Study, Units
from bioeq_report.study.origin import place
from bioeq_report.study.values import Series, Values
from bioeq_report.support.errors import Faults, InputError, Unsure
from bioeq_report.support.text import has_control, listed, natural_key, quoted

NEGATIVE_QUESTION = "What does a negative concentration count as?"


def holds_concentrations(sheet: Sheet) -> bool:
    if {"time", "nominal_time"} & set(sheet.roles):
        across = subjects_across([column.written for column in sheet.columns])
        return bool({"conc", "value"} & set(sheet.roles) or across)
    return ("conc" in sheet.roles and "datetime" in sheet.roles) or sum(
        header_time(name) is not None for name in sheet.names
    ) > 4


def with_sample_roles(sheet: Sheet) -> Sheet:
    """A long file's names for its analyte and its values, as the roles that samples have."""
    if "parameter" in sheet.roles:
        own = "analyte" in sheet.roles and (sheet.keys.columns.analyte or not is_adam(sheet))
        sheet = (
            sheet.with_role("parameter", None)
            if own
            else sheet.with_role("analyte", sheet.roles["parameter"])
        )
    if "value" in sheet.roles:
        weak = (
            "conc" in sheet.roles
            and not sheet.keys.columns.conc
            and usual_role(sheet.column("conc").name)[1] == 1
        )
        sheet = (
            sheet.with_role("value", None)
            if "conc" in sheet.roles and not weak
            else sheet.with_role("conc", sheet.roles["value"])
        )
    return with_time_roles(sheet)


def read_concentrations(spec: Spec, nca: Nca, sheet: Sheet, joins: Joins) -> Study:
    if "conc" not in sheet.roles:
        raise InputError(
            f"{sheet.header_place}: no column holds the concentration. Name it with data: "
            f"{{columns: {{conc: ...}}}}."
        )
    return _Reader(spec, nca, sheet, joins).read()


class _Reader:
    def __init__(self, spec: Spec, nca: Nca, sheet: Sheet, joins: Joins) -> None:
        self.spec, self.nca, self.joins, self.faults = spec, nca, joins, Faults()
        self.excused = Excused(spec.exclude)
        everyone = range(len(sheet))
        self.events = find_events(
            sheet, Visits(sheet, spec).of(everyone).tolist(), sheet.role("analyte")
        )
        self.sheet = sheet = with_periods_by_dose(
            _with_compartments(sheet, self.events), self.events, spec
        )
        self.findings = list(sheet.findings)
        rows, visits = sorted({*self.events.samples, *self.events.doses}), Visits(sheet, spec)
        whose = visits.of(rows).tolist()
        self.doses, dose_of = joins.schedule(visits.all, self.faults)
        self.dose_of = {row: dose_of[visit] for row, visit in zip(rows, whose, strict=True)}
        self.spoiled: dict[str, str] = {}  # by analyte, a fault that need not stop the run

    def read(self) -> Study:
        spec, sheet, rows = self.spec, self.sheet, self.events.samples
        by_analyte = self._by_analyte()
        names = sorted(by_analyte, key=natural_key)
        check_analytes(spec, names, sheet.header_place, self.faults)
        endpoints = {
            name: derived_endpoints(
                self.nca, entries_for(spec.endpoints, name), spec.endpoint_defaults
            )
            for name in names
        }
        reader = Concentrations(sheet, self.nca, rows, sheet.role("analyte"))
        measured = reader.read()
        timer = Timer(spec, self.nca, sheet, self.joins, self.doses, self.faults)
        samples = timer.samples({i: self.dose_of[i] for i in rows}, measured)
        given = timer.doses_given(self.events, self.dose_of)
        profiles, units, series = [], {}, list[Series]()
        for name in names:
            analyte, own = name if names[1:] else None, defaultdict(list)
            for i in by_analyte[name]:
                if i in samples:
                    own[self.dose_of[i]].append(i)
            decides = (
                any(endpoint.role == "primary" for endpoint in endpoints[name]) or not names[1:]
            )
            for dose in sorted(own):
                profile = Profile(dose, analyte, (), self._terminal(own[dose], samples))
                found = timer.from_its_dose(dose, [samples[i] for i in own[dose]], given[dose])
                bad = [measured[i].fault for i in own[dose]] + [None] * (
                    len(found) - len(own[dose])
                )
                profiles.append(self._checked(profile, name, found, bad, decides=decides))
            units[analyte] = Units(
                timer.unit, self._conc_unit([i for i in by_analyte[name] if measured[i].value])
            )
            series += [
                Series(endpoint, analyte, fault=self.spoiled.get(name))
                for endpoint in endpoints[name]
            ]
        self._raise_any(measured)
        timer.check_start(profiles)
        return Study(
            subjects=subjects_of(self.doses),
            doses=self.doses,
            values=Values.blank(len(self.doses), series),
            profiles=tuple(profiles),
            units=units,
            analytes=tuple(filter(None, names)),
            readings=self._readings(profiles, reader.used),
            findings=(*self.findings, *reader.findings, *timer.findings),
        )

    def _by_analyte(self) -> dict[str, list[int]]:
        sheet, rows = self.sheet, self.events.samples
        analytes = sheet.role("analyte")
        found = {
            name: [rows[k] for k in at]
            for name, at in positions_by([analytes[i] for i in rows]).items()
        }
        if not rows or (len(found) > 1 and "" in found) or any(map(has_control, found)):
            raise InputError(
                f"{sheet.header_place}: an analyte is blank or holds a control character, or there "
                "are only doses. Correct it."
            )
        if (column := sheet.named("pcspec", "specimen", "matrix")) is not None:
            for own in found.values():
                if (kinds := sorted({sheet.labels(column)[i] for i in own} - {""}))[1:]:
                    name = sheet.names[column]
                    raise Unsure(
                        f"{sheet.header_place}: {name} has {listed(kinds)}, which would be mixed "
                        f"in one profile. Choose one with data: {{filter: {{{name}: "
                        f"{kinds[0]}}}}}.",
                        "Which specimen is analysed?",
                        {kind: sheet.answer(filter={name: kind}) for kind in kinds},
                    )
        return found

    def _raise_any(self, measured: Mapping[int, Measured]) -> None:
        """With a question, if a key of the spec could settle the first kind of bad value."""
        try:
            self.faults.raise_any()
        except InputError as error:
            labels, text = self.sheet.role("conc"), str(error)
            bad = [(i, m.fault[0]) for i, m in measured.items() if m.fault and m.fault[1] in text]
            if words := [
                labels[i]
                for i, kind in bad
                if kind != "negative" and not re.search("[0-9#]", labels[i])
            ]:
                raise Unsure(
                    error.faults, f"What does {quoted(words[0])} mean?", answers_for_word(words[0])
                ) from None
            if any(kind == "negative" for _, kind in bad):
                answers = {way: {"nca": {"negative": way}} for way in ("zero", "missing")}
                raise Unsure(error.faults, NEGATIVE_QUESTION, answers) from None
            raise

    def _terminal(
        self, rows: Sequence[int], samples: Mapping[int, Sample]
    ) -> tuple[float, float] | None:
        """FDA's layout numbers the first and last samples in λz. ADaM's numbers are ASEQ."""
        sheet = self.sheet
        numbers = sheet.roles.get("sample_number", sheet.named("aseq"))
        first, last = sheet.named("ke_first"), sheet.named("ke_last")
        if numbers is None or first is None or last is None:
            return None
        times = {sheet.labels(numbers)[i]: samples[i].time for i in rows}
        ends = [times.get(whole(sheet.labels(column)[rows[0]])) for column in (first, last)]
        if ends[0] is None or ends[1] is None:
            return None
        if (said := terminal_points_given()) not in self.findings:
            self.findings.append(said)
        return ends[0], ends[1]

    def _checked(
        self,
        profile: Profile,
        name: str,
        samples: list[Sample],
        bad: Sequence[tuple[str, str] | None],
        *,
        decides: bool,
    ) -> Profile:
        dose, checked = self.doses[profile.dose], []
        for sample, fault in zip(samples, bad, strict=True):
            if self.excused.sample(dose, name, sample.nominal):
                continue
            checked.append(sample)
            if fault and decides:
                self.faults.add(fault[0], place([sample.origin]), fault[1])
            elif fault:
                self.spoiled.setdefault(
                    name, f"a concentration of {dose.name} is negative or not a number"
                )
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
                "dose, or say when that was with nca.dose_time.",
            )
        return replace(
            profile, samples=tuple(sorted(samples, key=attrgetter("time", "nominal", "kind")))
        )

    def _conc_unit(self, rows: Sequence[int]) -> str | None:
        sheet = self.sheet
        units = {
            sheet.column("conc").unit or "",
            *(sheet.role("unit")[i] for i in rows if "unit" in sheet.roles),
        }
        return agreed_unit("The concentration", self.nca.conc_unit, units, sheet, self.faults)

    def _readings(self, profiles: Sequence[Profile], used: Collection[int]) -> tuple[Reading, ...]:
        sheet = self.sheet
        kinds = Counter(sample.kind for profile in profiles for sample in profile.samples)
        times = sorted({s.nominal for p in profiles for s in p.samples})
        read = {*sheet.roles.values(), *used}
        facts = {
            "Shape": sheet.shape
            or f"One row for each sample{' (CDISC ADaM)' if is_adam(sheet) else ''}",
            "Columns": sheet.roles_in_words(without=["sample_number"]).replace(
                "nominal time", "nominal time" if "time" in sheet.roles else "time"
            ),
            "Columns not analysed": listed(
                c.written for i, c in enumerate(sheet.columns) if c.written and i not in read
            ),
            "Nominal times": listed(map("{:g}".format, times), most=40),
            "Samples": "; ".join(f"{kind}: {n}" for kind, n in sorted(kinds.items())),
        }
        first, *others = sheet.readings(
            (sheet.origins[i] for i in self.events.samples), facts, {}, "Doses and other events"
        )
        # The last two facts are of all the stacked tables together.
        return first, *(
            replace(
                r, facts={k: v for k, v in r.facts.items() if k not in ("Nominal times", "Samples")}
            )
            for r in others
        )


def _with_compartments(sheet: Sheet, events: Events) -> Sheet:
    """NONMEM tells a second analyte by its compartment."""
    column = sheet.named("dvid", "cmt")
    if "analyte" in sheet.roles or column is None:
        return sheet
    labels = [whole(text) for text in sheet.labels(column)]
    if len({labels[i] for i in events.samples}) < 2:
        return sheet
    name = sheet.names[column]
    return sheet.with_role("analyte", made(name, [f"{name} {text}" for text in labels])).noting(
        column_taken_for(name, "analyte")
    )


def with_periods_by_dose(sheet: Sheet, events: Events, spec: Spec) -> Sheet:
    """On one clock for the whole study, the doses give the order of the products."""
    if (
        {"period", "sequence"} & set(sheet.roles)
        or not events.doses
        or spec.design == "parallel"
        or spec.data.randomisation
    ):
        return sheet
    times, _ = read_times(sheet, "time" if "time" in sheet.roles else "nominal_time", Faults())
    subjects, treatments = subject_labels(sheet), sheet.role("treatment")
    first: dict[str, dict[str, float]] = defaultdict(dict)
    for i in sorted(events.doses, key=times.__getitem__):
        first[subjects[i]].setdefault(treatments[i], times[i])
    if all(len(own) < 2 for own in first.values()) or any(
        len(set(own.values())) < len(own) for own in first.values()
    ):
        return sheet
    starts = max((sorted(own.values()) for own in first.values()), key=len)
    periods = {
        (subject, treatment): k + 1
        if len(own) == len(starts)
        else 1 + int(np.argmin(np.abs(np.subtract(starts, at))))
        for subject, own in first.items()
        for k, (treatment, at) in enumerate(own.items())
    }
    cells = [str(periods.get(key, "")) for key in zip(subjects, treatments, strict=True)]
    return sheet.with_role("period", made("the order of the doses", cells)).noting(
        column_taken_for("The order of the doses", "period")
    )
