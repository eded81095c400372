"""Which of a file's sources the spec's endpoints mean."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from bioeq_report.reading.shapes.layouts import Source
from bioeq_report.spec.endpoints import Endpoint, EndpointDefaults, EndpointSpec, entries_for
from bioeq_report.spec.nca import Nca
from bioeq_report.spec.parameters import Parameter, find_parameter
from bioeq_report.spec.schema import Spec
from bioeq_report.study.units import split_unit
from bioeq_report.support import bounds
from bioeq_report.support.errors import Faults
from bioeq_report.support.text import listed, matcher, natural_key, quoted, suggestion

# An endpoint, its cells, and whether the spec names it rather than a pattern that fits it.
Selected = tuple[Endpoint, Source, bool]


def select(
    spec: Spec,
    sources: Sequence[Source],
    holds_values: Callable[[Source], bool],
    place: str,
    faults: Faults,
) -> list[Selected]:
    """By analyte, then in the spec's order. A pattern's endpoints are sorted by name."""
    bounds.at_most(bounds.ENDPOINTS, len(sources), place, "the number of columns or parameters")
    analytes = sorted({source.analyte for source in sources}, key=natural_key)
    check_analytes(spec, analytes, place, faults)
    parts: list[tuple[Sequence[EndpointSpec], Sequence[Source]]] = [(spec.endpoints, sources)]
    if any(entry.analyte for entry in spec.endpoints):
        parts = [
            (entries_for(spec.endpoints, name), [s for s in sources if s.analyte == name])
            for name in analytes
        ]
    selected: list[Selected] = []
    matched: dict[str, bool] = {}
    for entries, own in parts:
        for entry, found in _matches(entries, spec.endpoint_defaults, own, holds_values):
            selected += found
            matched[entry.name] = matched.get(entry.name) or bool(found)
            if entry.analyte and not entry.is_pattern and not found:
                faults.add("unknown endpoint", place, _absent(entry.column or entry.name, own))
    for entry in spec.endpoints:
        if entry.analyte or matched.get(entry.name, True):
            continue
        message = _absent(entry.column or entry.name, sources)
        if entry.is_pattern:
            message = (
                f"no further column or parameter with numbers fits the endpoint "
                f"{quoted(entry.name)}. Correct it or remove it."
            )
        faults.add("unknown endpoint", place, message)
    seen = set()
    for endpoint, source, _ in selected:
        if (endpoint.name, source.analyte) in seen:
            faults.add(
                "repeated column",
                place,
                f"two columns are named {quoted(source.name)}. Rename one.",
            )
        seen.add((endpoint.name, source.analyte))
    order = {name: i for i, name in enumerate(analytes)}
    return sorted(selected, key=lambda item: order[item[1].analyte])


def check_analytes(spec: Spec, analytes: Sequence[str], place: str, faults: Faults) -> None:
    for name in dict.fromkeys(entry.analyte for entry in spec.endpoints):
        if name and name.casefold() not in map(str.casefold, analytes):
            held = (
                f"The analytes are {listed(analytes)}." if any(analytes) else "No column names one."
            )
            faults.add(
                "unknown analyte",
                place,
                f"there is no analyte {quoted(name)}. {held} Correct the endpoint.",
            )


def _matches(
    entries: Sequence[EndpointSpec],
    shared: EndpointDefaults,
    sources: Sequence[Source],
    holds_values: Callable[[Source], bool],
) -> Iterator[tuple[EndpointSpec, list[Selected]]]:
    by_name = defaultdict(list)
    for source in sources:
        by_name[(source.name or "Value").casefold()].append(source)
    named = [e for e in entries if not e.is_pattern or e.name.casefold() in by_name]
    wanted = {entry.name: (entry.column or entry.name) for entry in named}
    keys = {name: _key(column, by_name) for name, column in wanted.items()}
    if all(source.name is None for source in sources) and len(set(wanted.values())) == 1:
        keys = dict.fromkeys(keys, "value")
    taken = {*keys.values(), *(name.casefold() for name in keys)}
    for entry in entries:
        if entry.name in keys:
            endpoint = entry.resolve(shared)
            yield entry, [(endpoint, source, True) for source in by_name.get(keys[entry.name], ())]
            continue
        fits = matcher(entry.name)
        found = [
            k for k in by_name if k not in taken and fits(k) and any(map(holds_values, by_name[k]))
        ]
        taken.update(found)
        selected: list[Selected] = []
        for key in sorted(found, key=natural_key):
            endpoint = entry.resolve(shared, min(s.name or "Value" for s in by_name[key]))
            selected += [(endpoint, source, False) for source in by_name[key]]
        yield entry, selected


def _key(column: str, by_name: dict[str, list[Source]]) -> str:
    for name in (column.casefold(), split_unit(column)[0].casefold()):
        if name in by_name:
            return name
    # Another name for the same parameter, as AUClast or CDISC's AUCLST is for AUC0-t.
    for read in (partial(find_parameter, Nca()), _as_sas_names_it):
        parameter = read(column)
        same = [name for name in by_name if read(name) == parameter] if parameter else []
        if len(same) == 1:
            return same[0]
    return column.casefold()


def _as_sas_names_it(name: str) -> Parameter | None:
    """With FDA's short names, those of steady state, and AUC0_24 for AUC0-24."""
    usual = {"auci": "AUCIFO", "ke": "LAMZ"}.get(name.casefold(), name)
    usual = re.sub("(?<=[0-9])_(?=[0-9])", "-", usual)
    return find_parameter(Nca(), usual) or find_parameter(Nca(tau=1), usual)


def _absent(column: str, sources: Sequence[Source]) -> str:
    names = list(dict.fromkeys(source.name for source in sources[:2000] if source.name))
    if not names:
        return (
            f"no column is named after {quoted(column)}. With several endpoints, name each one's "
            f"columns after it."
        )
    hint = suggestion(column, names) or f" The file has {listed(names, most=20)}."
    return (
        f"there is no column or parameter {quoted(column)}.{hint} Name it with the endpoint's "
        f"column key."
    )
