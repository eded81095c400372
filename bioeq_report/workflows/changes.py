"""What differs between two runs: settings, data cells and results."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from bioeq_report.audit.changes import Change, result_changes, spec_changes, stored_results
from bioeq_report.audit.inputs import Inputs
from bioeq_report.audit.manifest import Unreadable
from bioeq_report.audit.stored import StoredRun, open_run
from bioeq_report.study.model import Study
from bioeq_report.support.errors import InputError
from bioeq_report.workflows.inputs import data_roles
from bioeq_report.workflows.steps import dataset_of

MOST_RECORDED = 200


def data_changes(before: Study, after: Study) -> list[Change]:
    """Of the subjects' schedules, and of every value of the endpoints that both runs have."""
    shared = {s.label for s in before.series} & {s.label for s in after.series}
    old, new = _cells(before, shared), _cells(after, shared)
    return [Change(k, old.get(k), new.get(k)) for k in old | new if old.get(k) != new.get(k)]


def _cells(study: Study, labels: Collection[str]) -> dict[str, str | float]:
    """The schedule, the samples and the given series' values, each under a name that says which."""
    columns = [(j, s.label) for j, s in enumerate(study.series) if s.label in labels]
    cells: dict[str, str | float] = {}
    for dose, values in zip(study.doses, study.values.numbers.tolist(), strict=True):
        cells[f"{dose.name}, treatment"] = dose.treatment
        if dose.given_at:
            cells[f"{dose.name}, dosed at"] = dose.given_at
        cells |= {
            f"{dose.name}, {name}": values[j] for j, name in columns if not math.isnan(values[j])
        }
    for subject in (*study.subjects, *study.without_data):
        facts = {"group": subject.group} | (subject.person._asdict() if subject.person else {})
        facts |= {"origin": None, "withdrew": "yes" if facts.get("withdrew") else None}
        cells |= {f"subject {subject.label}, {name}": fact for name, fact in facts.items() if fact}
    cells |= {
        f"subject {s.label}, without data": s.sequence or "listed" for s in study.without_data
    }
    for profile in study.profiles:
        whose = f"{study.doses[profile.dose].name}, {profile.analyte or 'concentration'}"
        for s in profile.samples:
            cells[f"{whose} at {s.nominal:g}"] = s.value or s.kind
            if s.time != s.nominal:
                cells[f"{whose} at {s.nominal:g}, actual time"] = s.time
    return cells


def _data_files(inputs: Inputs) -> dict[str, bytes]:
    return {role: inputs.named(role)[1] for role in data_roles(inputs)}


def other_file_changes(before: Inputs, after: Inputs) -> list[str]:
    """The logo, style sheet and templates."""
    skipped = {side.roles[role] for side in (before, after) for role in ("spec", *data_roles(side))}
    return [
        f"{name} differs"
        for name in sorted({*before.files, *after.files})
        if name not in skipped and before.files.get(name) != after.files.get(name)
    ]


def changes_since(
    folder: Path, inputs: Inputs, spec: Mapping[str, Any], study: Study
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
        if _data_files(old) != _data_files(inputs):
            cells = [f"Data, {change}" for change in data_changes(dataset_of(old).study, study)]
            found += cells or ["A data file differs, but none of the values that both runs read"]
    except (Unreadable, InputError) as error:
        return (
            f"The run before could not be compared with this one: {str(error).splitlines()[0]}",
        )
    found += other_file_changes(old, inputs)
    more = len(found) - MOST_RECORDED
    return (*found[:MOST_RECORDED], *([f"{more} more changes"] if more > 0 else []))


def _stored_data_changes(first: StoredRun, second: StoredRun) -> list[Change]:
    if first.manifest.run.key == second.manifest.run.key:
        return []
    studies = []
    for run in (first, second):
        try:
            studies.append(dataset_of(run.inputs()).study)
        except InputError as error:  # its own release took what this one refuses
            return [
                Change(
                    f"the inputs of run {run.manifest.run.number}",
                    "read",
                    f"now refused, so no cell is compared: {error.faults[0]}",
                )
            ]
    return data_changes(*studies)


def diff(first: StoredRun, second: StoredRun) -> dict[str, list[Change]]:
    """By section. Of the results, not the details, which follow from the data."""
    results = [stored_results(run) for run in (first, second)]
    for result in results:
        result.pop("nca", None)
        for comparison in result.get("comparisons", ()):
            comparison.pop("details", None)
    moved = result_changes(*results, additions=True)
    verdicts = [c for c in moved if c.what.endswith("bioequivalent")]
    return {
        "verdicts": verdicts,
        "spec": spec_changes(first.manifest.spec, second.manifest.spec),
        "data": _stored_data_changes(first, second),
        "results": [c for c in moved if not c.what.endswith("bioequivalent")],
        "files": spec_changes(first.manifest.run.hashes, second.manifest.run.hashes),
        "software": spec_changes(first.manifest.run.environment, second.manifest.run.environment),
    }
