"""Whether a stored run's data files hold what its release wrote, and the figures made again."""

import csv
import io
from collections.abc import Iterator, Mapping
from typing import Any

import orjson

from bioeq_report.audit.changes import (
    Change,
    matched,
    named_entries,
    result_changes,
    same,
    stored_results,
)
from bioeq_report.audit.inputs import sha256
from bioeq_report.audit.releases import Release
from bioeq_report.audit.stored import StoredRun

# The columns that tell the rows apart.
_TABLES = {
    "results.csv": ("endpoint", "analyte", "test", "reference"),
    "analysis_data.csv": ("subject", "period", "treatment"),
    "nca_parameters.csv": ("subject", "period", "treatment", "analyte", "parameter"),
}
_LABELS = ("study_id", "sequence", "group")  # 007 is not 7
Rows = dict[str, dict[str, str]]


def not_reproduced(stored: StoredRun, made: Mapping[str, bytes], release: Release) -> list[Change]:
    wanted = [name for name in ("results.json", *_TABLES, "second_opinion.R") if name in made]
    wanted += ["report.pdf", "report.html"] if stored.manifest.report else []
    found = [Change(name, None, "present") for name in wanted if name not in stored.manifest.files]
    if "results.json" in stored.manifest.files:
        before, after = stored_results(stored), orjson.loads(made["results.json"])
        found += [*_lacking(before, after, release, "", ""), *result_changes(before, after)]
    for name in (name for name in _TABLES if name in stored.manifest.files):
        if (content := stored.read(name)) != made.get(name):
            found += _cell_changes(name, content, made.get(name, b""), release)
    return found


def reworded(stored: StoredRun, made: Mapping[str, bytes]) -> list[Change]:
    """What a later release may change, but the very same code does not."""
    sides = stored_results(stored), orjson.loads(made["results.json"])
    script = "second_opinion.R"
    pairs = {
        "conclusion": [results["conclusion"] for results in sides],
        "findings": [
            [f.get("code") for f in results["findings"] or () if isinstance(f, dict)]
            for results in sides
        ],
        script: [sha256(stored.read(script)), sha256(made[script])],
    }
    return [Change(what, *pair) for what, pair in pairs.items() if pair[0] != pair[1]]


def _lacking(before: Any, after: Any, release: Release, key: str, path: str) -> Iterator[Change]:
    """The fields and entries that the stored release wrote, and that the stored file has not."""
    if before == after or key == "findings":
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for name in filter(lambda name: release.wrote(key, name), after):
            where = f"{path}.{name}" if path else name
            if name in before:
                yield from _lacking(before[name], after[name], release, name, where)
            else:
                yield Change(where, None, "present")
    elif before is None and isinstance(after, dict) and not release.may_lack(key, after):
        yield Change(path, None, "present")
    elif _entries(before) and _entries(after):
        pairs, new = matched(before, after)
        for name, (old, partner) in zip(named_entries(before), pairs, strict=True):
            yield from _lacking(old, partner, release, key, f"{path}[{name}]") if partner else ()
        for name, entry in named_entries(new).items():
            yield from (
                () if release.may_lack(key, entry) else [Change(f"{path}[{name}]", None, "present")]
            )


def _entries(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _table(name: str, content: bytes) -> tuple[list[str], Rows]:
    try:
        header, *lines = list(
            csv.reader(io.StringIO(content.decode(errors="replace"), newline=""))
        ) or [[]]
    except csv.Error:
        return [], {}
    rows: Rows = {}
    for line in lines:
        row = dict(zip(header, line, strict=False)) | {
            "further cells": ",".join(line[len(header) :])
        }
        key = ", ".join(filter(None, (row.get(column) for column in _TABLES[name])))
        while key in rows:
            key += "'"
        rows[key] = row
    return header, rows


def _cell_changes(name: str, stored: bytes, made: bytes, release: Release) -> Iterator[Change]:
    (old_header, old), (header, new) = _table(name, stored), _table(name, made)
    for column in header:
        if column not in old_header and (
            name == "analysis_data.csv" or release.wrote(name, column)
        ):
            yield Change(f"{name}, column {column}", None, "present")
    for key in old | new:
        if key not in new:
            yield Change(f"{name}[{key}]", "present", None)
        elif key not in old:
            if "code" not in new[key] or release.wrote("codes", new[key]["code"]):
                yield Change(f"{name}[{key}]", None, "present")
        else:
            for column in (*old_header, "further cells"):
                a, b = old[key].get(column), new[key].get(column)
                if column != "reason" and a != b and (column in _LABELS or not _same_number(a, b)):
                    yield Change(f"{name}[{key}].{column}", a, b)


def _same_number(a: str | None, b: str | None) -> bool:
    try:
        return same(float(a or ""), float(b or ""))
    except ValueError:
        return False
