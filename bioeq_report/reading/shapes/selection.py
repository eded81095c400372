"""Which of a file's sources the spec's endpoints mean."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from bioeq_report.reading.shapes.layouts import Source
from bioeq_report.spec.endpoints import Endpoint
from bioeq_report.spec.nca import Nca
from bioeq_report.spec.parameters import find_parameter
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
    by_name = defaultdict(list)
    for source in sources:
        by_name[(source.name or "Value").casefold()].append(source)
    bounds.at_most(bounds.ENDPOINTS, len(sources), place, "the number of columns or parameters")
    named = [
        entry
        for entry in spec.endpoints
        if not entry.is_pattern or entry.name.casefold() in by_name
    ]
    wanted = {entry.name: (entry.column or entry.name) for entry in named}
    keys = {name: _key(column, by_name) for name, column in wanted.items()}
    if all(source.name is None for source in sources) and len(set(wanted.values())) == 1:
        keys = dict.fromkeys(keys, "value")
    taken = {*keys.values(), *(name.casefold() for name in keys)}

    selected: list[Selected] = []
    for entry in spec.endpoints:
        if entry.name in keys:
            endpoint = entry.resolve(spec.endpoint_defaults)
            selected += [(endpoint, source, True) for source in by_name.get(keys[entry.name], ())]
            if keys[entry.name] not in by_name:
                faults.add("unknown endpoint", place, _absent(endpoint.column, sources))
            continue
        fits = matcher(entry.name)
        found = [
            key
            for key in by_name
            if key not in taken and fits(key) and any(map(holds_values, by_name[key]))
        ]
        if not found:
            message = (
                f"no further column or parameter with numbers fits the endpoint "
                f"{quoted(entry.name)}. Correct it or remove it."
            )
            faults.add("unknown endpoint", place, message)
        taken.update(found)
        for key in sorted(found, key=natural_key):
            endpoint = entry.resolve(
                spec.endpoint_defaults, min(s.name or "Value" for s in by_name[key])
            )
            selected += [(endpoint, source, False) for source in by_name[key]]

    seen = set()
    for endpoint, source, _ in selected:
        if (endpoint.name, source.analyte) in seen:
            faults.add(
                "repeated column",
                place,
                f"two columns are named {quoted(source.name)}. Rename one.",
            )
        seen.add((endpoint.name, source.analyte))
    order = {
        name: i for i, name in enumerate(sorted({s.analyte for s in sources}, key=natural_key))
    }
    return sorted(selected, key=lambda item: order[item[1].analyte])


def _key(column: str, by_name: dict[str, list[Source]]) -> str:
    for name in (column.casefold(), split_unit(column)[0].casefold()):
        if name in by_name:
            return name
    # Another name for the same parameter, as AUClast or CDISC's AUCLST is for AUC0-t.
    parameter = find_parameter(Nca(), column)
    same = (
        [name for name in by_name if find_parameter(Nca(), name) == parameter] if parameter else []
    )
    return same[0] if len(same) == 1 else column.casefold()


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
