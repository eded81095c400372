"""SDTM's domains as the tables of a study: its data, its list, its doses and its subjects."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bioeq_report.reading.clock import DAY, parse_clock
from bioeq_report.reading.codes import Vocabulary, parse_period
from bioeq_report.reading.columns import folded
from bioeq_report.reading.header import find_sheets
from bioeq_report.reading.joins.labels import subject_labels
from bioeq_report.reading.numbers import MISSING
from bioeq_report.reading.shapes.melt import one_unit
from bioeq_report.reading.sheet import Ledger, Sheet, made
from bioeq_report.reading.shelf import SDTM_DOMAINS, Shelf
from bioeq_report.reading.times import hours_written, is_pre_dose, read_times
from bioeq_report.reading.timing import read_clocks
from bioeq_report.spec.reading import Data, TableKeys
from bioeq_report.spec.schema import Spec
from bioeq_report.study.findings.files import reference_time_unused
from bioeq_report.support.errors import Faults, InputError
from bioeq_report.support.text import counted, listed

_PRODUCT_IN = ("EXTRT", "EXDOSFRM", "EXFAST", "EXCAT", "EXSCAT", "EXDOSE", "EXLOT", "EXROUTE")
_ORDER_IN = ("ACTARMCD", "ARMCD", "ACTARM", "ARM")
_NOT_RANDOMISED = re.compile(r"scrnfail|screenfailure|notassgn|notassigned|")
_MILESTONE = re.compile(r"completed.*|randomi[sz]ed|informedconsent.*|screenfailure|")
_PERIOD_IN_TEXT = re.compile(r"(?:period|treatment)\D{0,3}([0-9]{1,2})\b", re.IGNORECASE)
_WASHOUT = 2.5  # days; doses closer than this are of one period, unless EPOCH says otherwise


def _text(sheet: Sheet, *names: str) -> list[str]:
    """The first of these columns that has any value."""
    columns = (sheet.named(name) for name in names)
    for labels in (sheet.labels(column) for column in columns if column is not None):
        if any(found := ["" if text.casefold() in MISSING else text for text in labels]):
            return found
    return [""] * len(sheet)


def _given(sheet: Sheet, role: str, *names: str) -> Sheet:
    """With the role on the first of these columns that has any value, unless the spec names one."""
    if getattr(sheet.keys.columns, role) and role in sheet.roles:
        return sheet
    name = next((name for name in names if any(_text(sheet, name))), None)
    return sheet.with_role(role, sheet.named(name) if name else None)


def _bare(sheet: Sheet, part: str) -> Sheet:
    """SDTM's own names decide, and none of the usual ones."""
    named = {role for role, _ in sheet.keys.columns.named()}
    roles = {
        role: column for role, column in sheet.roles.items() if role in named or role == "subject"
    }
    return replace(sheet, part=part, roles=roles, rivals={})


def _only(sheet: Sheet, rows: Sequence[int], why: str) -> Sheet:
    (ledger,) = sheet.ledgers
    counted = replace(ledger, rows={**ledger.rows, why: len(sheet) - len(rows)}, data=len(rows))
    columns = tuple(replace(c, cells=[c.cells[i] for i in rows]) for c in sheet.columns)
    return replace(
        sheet, columns=columns, origins=[sheet.origins[i] for i in rows], ledgers=(counted,)
    )


def read_domains(shelf: Shelf, data: Data) -> dict[str, Sheet]:
    """The spec's filters and columns are for PC or PP, except its treatment's and sequence's."""
    own = data.columns.model_copy(update={"treatment": None, "sequence": None})
    plain = TableKeys(encoding=data.encoding)
    domains = {"data": shelf.sheets("data", data.model_copy(update={"columns": own}))[0]}
    for name in (name for name in SDTM_DOMAINS if f"sdtm.{name}" in shelf.files):
        domains[name] = find_sheets(shelf.grids(f"sdtm.{name}", plain), plain, "subjects")[0]
    return domains


def product_labels(domains: Mapping[str, Sheet]) -> list[list[str]]:
    """Each set of labels that could name the products, the likeliest first."""
    found = [
        sorted(set(_text(domains["ex"], name)) - {""}) for name in _PRODUCT_IN if "ex" in domains
    ]
    for name in _ORDER_IN:
        arms = {
            arm for arm in _text(domains["dm"], name) if not _NOT_RANDOMISED.fullmatch(folded(arm))
        }
        parts = [
            re.split(r" ?[-/|>]+ ?", arm) if re.search("[-/|>]", arm) else list(arm) for arm in arms
        ]
        crossed = len({frozenset(part) for part in parts}) == 1 and len(arms) > 1
        found.append(sorted({label for part in parts for label in part} if crossed else arms))
    return [labels for labels in found if len(labels) > 1]


def read_sdtm(spec: Spec, shelf: Shelf) -> tuple[Sheet, dict[str, Sheet]]:
    domains, words = read_domains(shelf, spec.data), Vocabulary(spec.treatments)
    data, dm = _bare(domains["data"], "data"), domains["dm"]
    with_data, arms = set(subject_labels(data)), _text(dm, *_ORDER_IN)
    rows = [
        i
        for i, label in enumerate(subject_labels(dm))
        if label in with_data or not _NOT_RANDOMISED.fullmatch(folded(arms[i]))
    ]
    dm = _only(dm, rows, "Not randomised")
    tables = {"randomisation": _list(dm, spec, words), "subjects": _persons(dm, domains)}
    doses = None
    if "ex" in domains:
        doses, tables["dosing"] = _doses(domains["ex"], spec, words)
    told = (doses and "treatment" in doses.roles) or "treatment" in tables["randomisation"].roles
    if not (
        told
        or all(
            words.spell(code) or spec.data.sequences
            for code in tables["randomisation"].role("sequence")
            if code
        )
    ):
        known = "; or ".join(
            listed(labels) for labels in dict.fromkeys(map(tuple, product_labels(domains)))
        )
        raise InputError(
            f"{dm.header_place}: neither DM's arms nor EX name the products "
            f"{listed(spec.treatments.labels)}. Set treatments to labels that they have: "
            f"{known or 'there are none'}."
        )
    data = _concentrations(data) if spec.nca else _parameters(data)
    if doses and {"datetime", "dose_datetime", "nominal_time"} <= set(data.roles):
        data = _without_far_references(data)
    if spec.design != "parallel" and "period" not in data.roles:
        data = data.with_role("period", made("the dose of each row", _periods(data, doses)))
    return data, tables


def _list(dm: Sheet, spec: Spec, words: Vocabulary) -> Sheet:
    sheet, parallel = _bare(dm, "randomisation"), spec.design == "parallel"
    names = (spec.data.columns.sequence,) if spec.data.columns.sequence else _ORDER_IN
    fits = words.treatment if parallel else words.spell
    for name in names:
        if (arms := set(_text(dm, name)) - {""}) and all(map(fits, arms)):
            return _given(sheet, "treatment" if parallel else "sequence", name)
    # The arms' codes still tell which subjects had the same order.
    return sheet.with_role(
        "sequence", made(names[0], [""] * len(dm) if parallel else _text(dm, *names))
    )


def _doses(ex: Sheet, spec: Spec, words: Vocabulary) -> tuple[Sheet, Sheet]:
    """Every dose with its period, and the last dose of each period."""
    sheet = _given(_bare(ex, "dosing"), "datetime", "EXSTDTC")
    names = (spec.data.columns.treatment,) if spec.data.columns.treatment else _PRODUCT_IN
    for name in names:
        if set(spec.treatments.labels) <= set(map(words.treatment, set(_text(ex, name)))):
            sheet = _given(sheet, "treatment", name)
            break
    clocks = read_clocks(sheet, "datetime", "date", Faults())
    days = [c.day("day-first") + (c.seconds or 0) / DAY if c else math.nan for c in clocks]
    epochs, products, by_subject = _text(ex, "EPOCH"), sheet.role("treatment"), defaultdict(list)
    for i, subject in enumerate(subject_labels(sheet)):
        by_subject[subject].append(i)
    several, periods = len(set(epochs) - {""}) > 1, [""] * len(sheet)
    numbers = (
        _numbered(_text(ex, "APERIOD", "PERIOD"))
        or _numbered(epochs)
        or _numbered(_text(ex, "VISIT"))
    )
    for own in by_subject.values():
        own.sort(key=lambda i: (math.isnan(days[i]), days[i]))
        period = 1
        for before, i in zip([own[0], *own], own, strict=False):
            apart = (
                epochs[i] != epochs[before]
                if several
                else not days[i] - days[before] < _WASHOUT and i != before
            )
            period += apart or products[i] != products[before]
            periods[i] = numbers[i] if numbers else str(period)
    if spec.design == "parallel":
        periods = [""] * len(sheet)
    sheet = sheet.with_role("period", made("the order of the doses", periods))
    last = {(subject, periods[i]): i for subject, own in by_subject.items() for i in own}
    return sheet, _only(sheet, sorted(last.values()), "Earlier doses of a period")


def _numbered(labels: Sequence[str]) -> list[str] | None:
    """The periods, if every label names one."""
    found = {
        text: parse_period(text) or (int(m[1]) if (m := _PERIOD_IN_TEXT.search(text)) else None)
        for text in set(labels)
    }
    return [str(found[text]) for text in labels] if all(found.values()) else None


def _periods(data: Sheet, doses: Sheet | None) -> list[str]:
    subjects, reference = (
        subject_labels(data),
        (
            data.role("dose_datetime")
            if "dose_datetime" in data.roles
            else _text(data, "PPRFTDTC", "PPRFDTC")
        ),
    )
    for name in ("APERIOD", "PERIOD", "EPOCH", "VISIT", "PCTPTREF", "PPTPTREF"):
        if (numbers := _numbered(_text(data, name))) and len(set(numbers)) > 1:
            return numbers
    clocks = {text: parse_clock(text) for text in {*reference, *_text(data, "PCDTC")}}
    if doses is None:
        starts = defaultdict(set)
        for subject, text in zip(subjects, reference, strict=True):
            starts[subject].add(text)
        if not all(reference) or len({len(own) for own in starts.values()}) > 1:
            raise InputError(
                f"{data.header_place}: nothing says of which period each row is. Add EX to the "
                "folder, or name a "
                "column with data: {columns: {period: ...}}."
            )
        return [
            str(1 + sorted(starts[subject]).index(text))
            for subject, text in zip(subjects, reference, strict=True)
        ]
    given = defaultdict(list)
    for subject, text, epoch, period in zip(
        subject_labels(doses),
        doses.role("datetime"),
        _text(doses, "EPOCH"),
        doses.role("period"),
        strict=True,
    ):
        given[subject].append(
            (clock.day("day-first") if (clock := parse_clock(text)) else 0, epoch, period)
        )
    nominal = (
        read_times(data, "nominal_time", Faults())[0]
        if "nominal_time" in data.roles
        else [0.0] * len(data)
    )
    found, faults = [], Faults()
    for i, (subject, epoch, taken) in enumerate(
        zip(subjects, _text(data, "EPOCH"), _text(data, "PCDTC"), strict=True)
    ):
        fits = {period for _, own, period in given[subject] if epoch and own == epoch}
        if len(fits) != 1 and (clock := clocks[reference[i] or taken]) and clock.days:
            day = clock.day("day-first") - (0 if reference[i] else np.nan_to_num(nominal[i]) / 24)
            fits = {
                period
                for at, _, period in given[subject]
                if abs(at - day) < (0.5 if reference[i] else _WASHOUT / 2)
            }
        if len(fits) != 1 and (data.role("conc")[i] or data.role("value")[i]):
            message = (
                f"this row of subject {subject} fits {counted(len(fits), 'period')} in "
                f"{doses.ledgers[0].name}. Correct its EPOCH or its dates."
            )
            faults.add("row without a dose", data.place(i), message)
        found.append(fits.pop() if len(fits) == 1 else "")
    faults.raise_any()
    return found


def _concentrations(pc: Sheet) -> Sheet:
    for role, names in {
        "analyte": ("PCTESTCD", "PCTEST"),
        "conc": ("PCSTRESN", "PCSTRESC", "PCORRES"),
        "unit": ("PCSTRESU", "PCORRESU"),
        "lloq": ("PCLLOQ",),
        "datetime": ("PCDTC",),
        "dose_datetime": ("PCRFTDTC",),
    }.items():
        pc = _given(pc, role, *names)
    worded = all(
        is_pre_dose(text) or hours_written(text) is not None for text in set(_text(pc, "PCTPT"))
    )
    pc = _given(
        pc,
        "nominal_time",
        *(["PCELTM"] if all(_text(pc, "PCELTM")) or not worded else []),
        *(["PCTPT"] if worded else []),
        "PCTPTNUM",
    )
    if (
        "nominal_time" in pc.roles
        and pc.column("nominal_time").name.upper() == "PCTPTNUM"
        and not pc.keys.columns.nominal_time
    ):
        numbers = sorted(
            set(np.nan_to_num(pc.numbers.read(pc.column("nominal_time").cells).values).tolist())
        )
        if all(b - a == 1 for a, b in pairwise(numbers)):  # it only counts the samples
            pc = pc.with_role("nominal_time", None)
    if (
        "nominal_time" in pc.roles
        and not pc.column("nominal_time").unit
        and not pc.keys.columns.nominal_time
    ):
        hours = replace(pc.column("nominal_time"), unit="h")
        pc = pc.with_column(pc.roles["nominal_time"], hours)
    return replace(pc, shape="One row for each sample (CDISC SDTM)")


def _without_far_references(pc: Sheet) -> Sheet:
    """Some sponsors give every sample the study's first dose as its reference. EX then decides."""
    taken, given = (read_clocks(pc, role, "", Faults()) for role in ("datetime", "dose_datetime"))
    nominal, _ = read_times(pc, "nominal_time", Faults())
    far = {
        i
        for i, (a, b, hours) in enumerate(zip(taken, given, nominal, strict=True))
        if a
        and b
        and a.days
        and b.days
        and abs(a.day("day-first") - b.day("day-first") - hours / 24) > _WASHOUT
    }
    if not far:
        return pc
    column = pc.column("dose_datetime")
    kept = replace(column, cells=["" if i in far else cell for i, cell in enumerate(column.cells)])
    return pc.with_column(pc.roles["dose_datetime"], kept).noting(
        reference_time_unused(pc.place(*far), column.written)
    )


def _parameters(pp: Sheet) -> Sheet:
    for role, name in (
        ("analyte", "PPCAT"),
        ("parameter", "PPTESTCD"),
        ("value", "PPSTRESN"),
        ("unit", "PPSTRESU"),
    ):
        pp = _given(pp, role, name)
    return replace(pp, shape="One row for each value (CDISC SDTM)")


def _persons(dm: Sheet, domains: Mapping[str, Sheet]) -> Sheet:
    sheet, labels = _bare(dm, "subjects"), subject_labels(dm)
    for role in ("age", "sex", "race"):
        sheet = _given(sheet, role, role.upper())
    ledgers = list(sheet.ledgers)
    if vs := domains.get("vs"):
        results, units, subjects = (
            _text(vs, "VSSTRESN", "VSORRES"),
            _text(vs, "VSSTRESU", "VSORRESU"),
            subject_labels(vs),
        )
        baseline, dates, used = _text(vs, "VSBLFL"), _text(vs, "VSDTC"), 0
        for role in ("weight", "height"):
            rows = [
                i
                for i, code in enumerate(_text(vs, "VSTESTCD"))
                if code == role.upper() and results[i]
            ]
            # The baseline, or else the earliest.
            own = {
                subjects[i]: i
                for i in sorted(rows, key=lambda i: (baseline[i] != "Y", dates[i]), reverse=True)
            }
            if own := {label: own[label] for label in labels if label in own}:
                unit = one_unit(vs, sorted({units[i] for i in own.values()} - {""}))
                cells = [results[own[label]] if label in own else "" for label in labels]
                sheet, used = (
                    sheet.with_role(role, made(f"VS {role.upper()}", cells, unit)),
                    used + len(own),
                )
        ledgers.append(_spent(vs, used, "Weights and heights"))
    left: dict[str, str] = {}
    if ds := domains.get("ds"):
        columns = (
            _text(ds, *names) for names in (["DSCAT"], ["DSDECOD", "DSTERM"], ["DSTERM", "DSDECOD"])
        )
        for subject, kind, code, term in zip(subject_labels(ds), *columns, strict=True):
            if kind.upper() in ("", "DISPOSITION EVENT") and not _MILESTONE.fullmatch(folded(code)):
                left.setdefault(subject, term)
        ledgers.append(_spent(ds, len(left), "Withdrawals"))
    sheet = sheet.with_role("reason", made("DSTERM", [left.get(label, "") for label in labels]))
    return replace(sheet, ledgers=tuple(ledgers))


def _spent(sheet: Sheet, used: int, what: str) -> Ledger:
    (ledger,) = sheet.ledgers
    return replace(
        ledger, rows={**ledger.rows, what: used, "Other records": len(sheet) - used}, data=0
    )
