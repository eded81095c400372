"""The user's own cases: NAME.yaml is a spec, and NAME.expected.yaml holds its figures."""

import dataclasses
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from bioeq_report.audit.inputs import sha256
from bioeq_report.spec.document import read_document
from bioeq_report.support.errors import InputError
from bioeq_report.support.files import read_file
from bioeq_report.workflows.qualify.check import Case, Check, exactly, figure
from bioeq_report.workflows.run import read_inputs
from bioeq_report.workflows.steps import analyse_inputs

_WHICH = ("endpoint", "analyte", "test", "reference")
_FORM = "Write source: ... and expected: [{endpoint: AUC, ratio: 1.0019, ci: [0.9252, 1.0850]}]."


def own_cases(folder: Path) -> list[Case]:
    files = sorted(folder.glob("*.y*ml")) if folder.is_dir() else []
    specs = [path for path in files if not path.stem.endswith(".expected")]
    if not specs:
        raise InputError(
            f"--cases: {folder} holds no spec. Put NAME.yaml and NAME.expected.yaml there."
        )
    pairs = {spec: spec.with_stem(f"{spec.stem}.expected") for spec in specs}
    if orphans := sorted({*files} - {*pairs, *pairs.values()}):
        raise InputError(
            *(f"{path} has no spec beside it. Add one, or remove it." for path in orphans)
        )
    return [_case(spec, expected) for spec, expected in pairs.items()]


def _case(spec: Path, expected: Path) -> Case:
    content = read_file(expected, f"{spec.name} needs its expected figures: ")
    document = read_document(expected.name, content)
    top = document.content if isinstance(document.content, dict) else {}
    entries = top.get("expected")
    if (
        document.faults
        or set(top) != {"source", "expected"}
        or not (isinstance(entries, list) and entries)
    ):
        raise InputError(
            f"{expected.name}: it needs the keys source and expected, once each. {_FORM}"
        )
    for i, entry in enumerate(entries):
        if not (
            isinstance(entry, dict)
            and "endpoint" in entry
            and set(entry) - {*_WHICH, "tolerance"}
            and _is_number(entry.get("tolerance", "0"))
            and not any(value in ([], {}) for value in entry.values())
        ):
            raise InputError(
                f"{document.place(('expected', i))}: an entry needs an endpoint and a figure, and "
                f"any tolerance must be a number. {_FORM}"
            )
    source = (
        f"{str(top['source']).rstrip('.')}. {expected.name} has SHA-256 {sha256(content)[:16]}…"
    )
    return Case(f"Your case {spec.stem}", source, partial(_checks, spec, entries))


def _checks(spec: Path, entries: list[dict[str, Any]]) -> Iterator[Check]:
    result = analyse_inputs(read_inputs(spec)).result
    for entry in entries:
        which = {key: entry[key] for key in _WHICH if key in entry}
        found = dataclasses.asdict(result.comparison(**which))
        tolerance = float(entry["tolerance"]) if "tolerance" in entry else None
        figures = {k: v for k, v in entry.items() if k not in (*_WHICH, "tolerance")}
        yield from _compared(", ".join(which.values()) + ":", figures, found, tolerance)


def _compared(
    name: str, expected: object, found: object, tolerance: float | None
) -> Iterator[Check]:
    if isinstance(expected, list):
        expected = {f"[{i}]": value for i, value in enumerate(expected, 1)}
        found = {f"[{i}]": v for i, v in enumerate(found, 1)} if isinstance(found, tuple) else None
    if isinstance(expected, dict):
        for key, value in expected.items():
            inner = found.get(key, "no such field") if isinstance(found, dict) else "no such field"
            yield from _compared(f"{name} {key}", value, inner, tolerance)
    elif _is_number(expected) and (
        tolerance is not None or not str(expected).lstrip("-").isdigit()
    ):
        yield figure(name, str(expected), found, tolerance)
    elif _is_number(expected):  # a whole number is a count, not a figure rounded to no decimals
        yield figure(name, str(expected), found, 0)
    else:
        yield exactly(name, expected, "null" if found is None else found)


def _is_number(text: object) -> bool:
    try:
        return math.isfinite(float(str(text)))
    except ValueError:
        return False
