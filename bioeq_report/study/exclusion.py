"""Applies the spec's exclusions. What they leave out stays in the study, with its reason."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from bioeq_report.spec.load import LoadedSpec
from bioeq_report.study.model import Study
from bioeq_report.study.values import LeftOut
from bioeq_report.support.errors import Faults
from bioeq_report.support.text import listed, suggestion


def exclude(study: Study, loaded: LoadedSpec) -> Study:
    faults, blocks = Faults(), []
    doses_of, columns_of = defaultdict(list), defaultdict(list)
    for i, dose in enumerate(study.doses):
        doses_of[dose.subject.label].append(i)
    for j, series in enumerate(study.series) if loaded.spec.exclude else ():
        for name in {series.endpoint.name.casefold(), series.label.casefold()}:
            columns_of[name].append(j)
    for index, entry in enumerate(loaded.spec.exclude):
        own = doses_of.get(entry.subject, [])
        doses = [i for i in own if entry.period in (None, study.doses[i].period)]
        columns: Sequence[int] = range(len(study.series))
        if entry.endpoint:
            columns = columns_of.get(entry.endpoint.casefold(), [])
        if not own:
            hint = suggestion(entry.subject, doses_of)
            cause = f"{study.data_name} has no subject {entry.subject}.{hint}"
        elif not doses:
            cause = f"subject {entry.subject} has no period {entry.period}."
        elif not columns:
            names = dict.fromkeys(series.endpoint.name for series in study.series)
            cause = f"{entry.endpoint} is not among the endpoints ({listed(names)})."
        else:
            blocks.append((doses, columns, LeftOut(entry.reason)))
            continue
        faults.add(
            "exclusion that matches nothing",
            loaded.document.place(("exclude", index)),
            f"this exclusion matches nothing: {cause} Correct it or remove it.",
        )
    faults.raise_any()
    return replace(study, values=study.values.without(blocks))
