"""Computes a stored run again, from its folder alone, and says how the two compare."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import orjson

from bioeq_report.audit import store
from bioeq_report.audit.changes import (
    ABSOLUTE,
    RELATIVE,
    result_changes,
    spec_changes,
    stored_results,
)
from bioeq_report.audit.inputs import sha256
from bioeq_report.audit.log import LOG
from bioeq_report.audit.manifest import MANIFEST, Unreadable
from bioeq_report.audit.stored import StoredRun, open_run
from bioeq_report.audit.verify import verify_run
from bioeq_report.outputs.report.typeset.pango import has_pango
from bioeq_report.support.errors import InputError
from bioeq_report.support.text import listed
from bioeq_report.workflows import software
from bioeq_report.workflows.run import produce
from bioeq_report.workflows.steps import analyse_inputs

_MEANINGS = {
    "same bytes": "Every output was made again, byte for byte.",
    "same numbers": f"Every figure agrees within {RELATIVE:g} relative or {ABSOLUTE:g} absolute, "
    "and every verdict is the same.",
    "different": "The stored results were not reproduced.",
}


@dataclass(frozen=True)
class Rerun:
    """`problems` are those that `verify` finds, or that stopped the rerun."""

    outcome: str
    problems: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    files: dict[str, bytes] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return self.outcome != "different" and not self.problems

    @property
    def summary(self) -> str:
        return f"{self.outcome}. {_MEANINGS[self.outcome]}"


def rerun(folder: Path, reason: str | None = None) -> Rerun:
    study, found = folder.resolve().parent, None
    try:
        if (study / LOG).is_file():
            with store.attempt(study, f"rerun {folder}", reason) as attempt:
                found, stored = _repeat(folder)
                if stored:
                    digest = sha256(stored.read(MANIFEST))
                    attempt.entry = replace(
                        attempt.entry, run=stored.manifest.run.number, manifest_sha256=digest
                    )
                attempt.finish(
                    found.outcome, "\n".join((*found.problems, *found.remarks)[:20]) or None
                )
            return found
        unlogged = f"there is no {LOG} beside the run"
    except InputError:  # an archive is often read-only, and must still be checkable
        unlogged = "the study's folder cannot be written to"
    found = found or _repeat(folder)[0]
    return replace(found, remarks=(*found.remarks, f"This rerun was not logged: {unlogged}."))


def _repeat(folder: Path) -> tuple[Rerun, StoredRun | None]:
    problems, stored = verify_run(folder).problems, None
    try:
        stored = open_run(folder)
        return replace(_compare(stored), problems=problems), stored
    except (Unreadable, InputError) as error:
        return Rerun("different", tuple(dict.fromkeys((*problems, str(error))))), stored


def _compare(stored: StoredRun) -> Rerun:
    manifest, inputs = stored.manifest, stored.inputs()
    report = manifest.report and has_pango()  # without it, the numbers can still be checked
    now = software.versions(report=report)
    remarks = [f"Environment, {change}" for change in spec_changes(manifest.run.environment, now)]
    files, _ = produce(analyse_inputs(inputs), inputs, manifest.run, report=report)
    outputs = [name for name in manifest.files if not name.startswith("inputs/")]
    differing = [name for name in outputs if files.get(name) != stored.read(name)]
    if "results.json" in outputs and not differing:
        return Rerun("same bytes", remarks=tuple(remarks), files=files)
    moved = result_changes(stored_results(stored), orjson.loads(files["results.json"]))
    remarks = [*map(str, moved), f"The bytes differ in {listed(differing)}.", *remarks]
    return Rerun("different" if moved else "same numbers", remarks=tuple(remarks), files=files)
