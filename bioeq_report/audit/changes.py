"""What differs between two runs: settings, data cells and results."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from bioeq_report.audit.inputs import Inputs
from bioeq_report.audit.manifest import Unreadable
from bioeq_report.audit.stored import StoredRun, open_run
from bioeq_report.data.study import StudyData
from bioeq_report.errors import InputError

RELATIVE, ABSOLUTE = 1e-6, 1e-12
MOST_RECORDED = 200
# A later release may reword these without changing a result.
_WORDING = {"conclusion", "reason", "reasons", "notes", "warnings"}
_NAMING = ("name", "analyte", "endpoint", "subject", "source", "kind")


@dataclass(frozen=True)
class Change:
    what: str
    before: object
    after: object

    def __str__(self) -> str:
        return f"{self.what}: {_shown(self.before)} → {_shown(self.after)}"


def _shown(value: object) -> str:
    if value is None or isinstance(value, str):
        return value or "none"
    return f"{value:.15g}" if isinstance(value, float) else orjson.dumps(value).decode()[:200]


def spec_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Change]:
    return list(_differences(before, after, "", exact=True))


def data_changes(before: StudyData, after: StudyData) -> list[Change]:
    """Of the subjects' schedules, and of every value of the endpoints that both runs have."""
    shared = {s.label for s in before.series} & {s.label for s in after.series}
    old, new = before.cells(shared), after.cells(shared)
    return [Change(k, old.get(k), new.get(k)) for k in old | new if old.get(k) != new.get(k)]


def result_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Change]:
    """Each figure of `before` that moved beyond the tolerance. A field added since is no change."""
    return list(_differences(before, after, "", exact=False))


def _differences(before: Any, after: Any, path: str, *, exact: bool) -> Iterator[Change]:
    if before == after:
        return
    if isinstance(before, list) and isinstance(after, list):
        if all(isinstance(item, dict) for item in before + after):
            old, new = _by_name(before), _by_name(after)
            for name in old | new:
                where = f"{path}[{name}]"
                if exact or (name in old and name in new):
                    yield from _differences(old.get(name), new.get(name), where, exact=exact)
                else:
                    yield Change(
                        where, *("present" if name in side else None for side in (old, new))
                    )
            return
        if len(before) == len(after) and all(map(_same, before, after)) and not exact:
            return
    if isinstance(before, dict) and isinstance(after, dict):
        for key in (before | after) if exact else (k for k in before if k not in _WORDING):
            where = f"{path}.{key}" if path else key
            yield from _differences(before.get(key), after.get(key), where, exact=exact)
    elif exact or not _same(before, after):
        yield Change(path, before, after)


def _same(a: object, b: object) -> bool:
    if isinstance(a, float | int) and isinstance(b, float | int):
        return math.isclose(a, b, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    return a == b


def _by_name(items: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Entries of a list by what they are about, so that one inserted does not shift the rest."""
    named: dict[str, dict[str, Any]] = {}
    for item in items:
        parts = [str(item[key]) for key in _NAMING if item.get(key)]
        parts += [f"period {item['period']}"] if item.get("period") else []
        parts += [f"{item['test']} vs {item['reference']}"] if "reference" in item else []
        base = name = ", ".join(parts) or str(len(named) + 1)
        while name in named:
            name = f"{base}, entry {len(named) + 1}" if name == base else f"{name}'"
        named[name] = item
    return named


def other_file_changes(before: Inputs, after: Inputs) -> list[str]:
    """The logo, style sheet and templates."""
    skipped = {side.roles[role] for side in (before, after) for role in ("spec", "data")}
    return [
        f"{name} differs"
        for name in sorted({*before.files, *after.files})
        if name not in skipped and before.files.get(name) != after.files.get(name)
    ]


def changes_since(
    folder: Path, inputs: Inputs, spec: Mapping[str, Any], data: StudyData
) -> tuple[str, ...]:
    """How a new run differs from the stored one before it, in words for its report."""
    try:
        previous = open_run(folder)
        old = previous.inputs()
        if old.key != previous.manifest.run.key:
            raise Unreadable("its inputs were altered.")
        found = [f"Spec, {change}" for change in spec_changes(previous.manifest.spec, spec)]
        if not found and old.named("spec")[1] != inputs.named("spec")[1]:
            found.append("The spec file differs, but none of its settings")
        if old.named("data")[1] != inputs.named("data")[1]:
            cells = [f"Data, {change}" for change in data_changes(old.read()[1], data)]
            found += cells or ["The data file differs, but none of the values that both runs read"]
    except (Unreadable, InputError) as error:
        return (
            f"The run before could not be compared with this one: {str(error).splitlines()[0]}",
        )
    found += other_file_changes(old, inputs)
    more = len(found) - MOST_RECORDED
    return (*found[:MOST_RECORDED], *([f"{more} more changes"] if more > 0 else []))


def stored_results(run: StoredRun) -> dict[str, Any]:
    try:
        results: dict[str, Any] = dict(orjson.loads(run.read("results.json")))
    except (ValueError, TypeError):
        raise Unreadable("results.json was altered, and no longer holds results.") from None
    return results


def diff(first: StoredRun, second: StoredRun) -> dict[str, list[Change]]:
    """By section. Of the results, not the details, which follow from the data."""
    results = [stored_results(run) for run in (first, second)]
    for result in results:
        result.pop("nca", None)
        for comparison in result.get("comparisons", ()):
            comparison.pop("details", None)
    moved = result_changes(*results)
    verdicts = [c for c in moved if c.what.endswith("bioequivalent")]
    return {
        "verdicts": verdicts,
        "spec": spec_changes(first.manifest.spec, second.manifest.spec),
        "data": data_changes(first.inputs().read()[1], second.inputs().read()[1]),
        "results": [c for c in moved if not c.what.endswith("bioequivalent")],
        "files": spec_changes(first.manifest.run.hashes, second.manifest.run.hashes),
        "software": spec_changes(first.manifest.run.environment, second.manifest.run.environment),
    }
