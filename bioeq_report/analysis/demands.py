"""What the spec asks of the data: its exclusions, potency correction and methods must fit them."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from bioeq_report.data.study import StudyData
from bioeq_report.errors import Faults
from bioeq_report.spec.agencies import AGENCIES
from bioeq_report.spec.load import LoadedSpec
from bioeq_report.spec.schema import FEW_ENDPOINTS
from bioeq_report.stats.arrays import Bools, Ints
from bioeq_report.text import listed, matcher, suggestion

_EXPOSURE = re.compile(
    r"(p?auc(?!.*(extrap|pe[op]|%))|c_?(ss)?(max|min|tau|av|trough|last|lst|[0-9]))[^/]*",
    re.IGNORECASE,
)


def match_exclusions(loaded: LoadedSpec, data: StudyData, faults: Faults) -> Ints:
    """For each value, the index of its entry under `exclude`, or -1."""
    matched = np.full(data.values.shape, -1, dtype=np.intp)
    rows_of, columns_of = defaultdict(list), defaultdict(list)
    for i, record in enumerate(data.records):
        rows_of[record.subject].append(i)
    for j, series in enumerate(data.series):
        for name in {series.endpoint.name.casefold(), series.label.casefold()}:
            columns_of[name].append(j)
    for index, entry in enumerate(loaded.spec.exclude):
        own = rows_of.get(entry.subject, [])
        rows = [i for i in own if entry.period in (None, data.records[i].period)]
        columns: Sequence[int] = range(len(data.series))
        if entry.endpoint:
            columns = columns_of.get(entry.endpoint.casefold(), [])
        if not own:
            hint = suggestion(entry.subject, rows_of)
            cause = f"{data.reading.name} has no subject {entry.subject}.{hint}"
        elif not rows:
            cause = f"subject {entry.subject} has no period {entry.period}."
        elif not columns:
            names = dict.fromkeys(series.endpoint.name for series in data.series)
            cause = f"{entry.endpoint} is not among the endpoints ({listed(names)})."
        else:
            block = np.ix_(rows, columns)
            matched[block] = np.where(matched[block] < 0, index, matched[block])
            continue
        faults.add(
            "exclusion that matches nothing",
            loaded.document.place(("exclude", index)),
            f"this exclusion matches nothing: {cause} Correct it or remove it.",
        )
    return matched


def corrected_series(loaded: LoadedSpec, data: StudyData, faults: Faults) -> Bools:
    """Which endpoints a potency correction applies to."""
    potency, names = loaded.spec.potency, [series.endpoint.name for series in data.series]
    if potency is None:
        return np.zeros(len(names), dtype=bool)
    wanted = {name.casefold() for name in potency.endpoints}
    endpoints = [series.endpoint for series in data.series]
    found = [
        e.name.casefold() in wanted
        if wanted
        else bool(_EXPOSURE.fullmatch(e.column) or _EXPOSURE.fullmatch(e.name))
        for e in endpoints
    ]
    # Whether a primary endpoint is corrected can decide the study, so that is never a guess.
    doubtful = not wanted and any(
        e.role == "primary" and e.method != "distribution-free" and not known
        for e, known in zip(endpoints, found, strict=True)
    )
    if doubtful or not any(found) or wanted - {name.casefold() for name in names}:
        faults.add(
            "potency",
            loaded.document.place(("potency", "endpoints")),
            f"potency.endpoints must say which of {listed(dict.fromkeys(names))} to correct.",
        )
    return np.array(found)


def series_with_sections(loaded: LoadedSpec, data: StudyData, faults: Faults) -> set[int]:
    wanted = loaded.spec.report.sections
    if wanted is None:
        return set(range(len(data.series))) if len(data.series) <= FEW_ENDPOINTS else set()
    chosen = set()
    for pattern in wanted:
        fits = matcher(pattern)
        found = {j for j, s in enumerate(data.series) if fits(s.endpoint.name) or fits(s.label)}
        if not found:
            faults.add(
                "section",
                loaded.document.place(("report", "sections")),
                f"no endpoint fits {pattern}. Correct it or remove it.",
            )
        chosen |= found
    return chosen


def check_methods(
    loaded: LoadedSpec, data: StudyData, replicated: Collection[str], faults: Faults
) -> None:
    spec = loaded.spec
    test, reference = spec.treatments.pairs[0]
    needs = {"abel": [reference], "rsabe": [reference]}
    if not AGENCIES[spec.agency].nti_limits:
        needs["nti"] = [test, reference]
    for method in sorted({series.endpoint.method for series in data.series}):
        if once := [label for label in needs.get(method, ()) if label not in replicated]:
            faults.add(
                "method that the design cannot support",
                loaded.document.place(("endpoints",)),
                f"method {method} needs {listed(once)} to be given twice, which no sequence does. "
                f"Use method: abe.",
            )
