"""Spec, data, results, report, run folder: the one path that run, rerun and batch all take."""

from dataclasses import dataclass, replace
from pathlib import Path

from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.export import analysis_data_csv, parameters_csv, results_csv, to_json
from bioeq_report.analysis.study import analyse_study
from bioeq_report.audit import environment, store
from bioeq_report.audit.changes import changes_since
from bioeq_report.audit.inputs import Inputs, gather, read_file, safe_name, sha256
from bioeq_report.audit.log import read_log
from bioeq_report.audit.manifest import MANIFEST, Manifest, Unreadable, read_manifest
from bioeq_report.audit.verify import verify_run
from bioeq_report.errors import InputError
from bioeq_report.report.context import Provenance, Study
from bioeq_report.resources import TEMPLATES
from bioeq_report.spec.defaults import resolved
from bioeq_report.spec.load import load_spec, study_id_in


@dataclass(frozen=True)
class Finished:
    study: Study
    folder: Path
    warnings: tuple[str, ...]


def read_inputs(spec_path: Path) -> Inputs:
    content = read_file(spec_path)
    return gather(spec_path, content, load_spec(spec_path.name, content))


def analyse_inputs(inputs: Inputs) -> Study:
    dataset = Dataset(*inputs.read())
    return Study(dataset, analyse_study(dataset))


def produce(
    study: Study, inputs: Inputs, run: Provenance, *, report: bool
) -> tuple[dict[str, bytes], tuple[str, ...]]:
    """A run's output files and its warnings. They depend on the arguments alone."""
    files = {
        "results.json": to_json(study.result),
        "results.csv": results_csv(study.result),
        "analysis_data.csv": analysis_data_csv(study.dataset),
        "second_opinion.R": (TEMPLATES / "second_opinion.R").read_text(encoding="utf-8").encode(),
    }
    if derivation := study.dataset.data.derivation:
        files["nca_parameters.csv"] = parameters_csv(study.dataset, derivation)
    warnings = study.warnings
    if report:
        from bioeq_report.report.study import render_study

        rendered = render_study(study, run, inputs.branding)
        files |= rendered.files
        warnings += rendered.warnings
    return files, warnings


def run_study(
    spec_path: Path, root: Path, *, report: bool, reason: str | None = None, command: str = "run"
) -> Finished:
    content = read_file(spec_path)
    command = f"{command} {spec_path}{'' if report else ' --no-report'}"
    try:
        loaded = load_spec(spec_path.name, content)
    except InputError as error:
        _log_refused_spec(root, content, command, reason, error)
        raise
    with store.attempt(root / safe_name(loaded.spec.study.id), command, reason) as attempt:
        inputs = gather(spec_path, content, loaded)
        attempt.entry = replace(attempt.entry, inputs=inputs.hashes)
        versions = environment.environment(report=report)
        study = analyse_inputs(inputs)
        settings, last = resolved(study.spec), attempt.last_number
        previous = store.run_folder(attempt.folder, last)
        run = Provenance(
            number=last + 1,
            time=attempt.entry.time,
            user=attempt.entry.user,
            reason=attempt.entry.reason,
            key=inputs.key,
            hashes=inputs.hashes,
            environment=versions,
            changes=changes_since(previous, inputs, settings, study.dataset.data) if last else (),
        )
        files, warnings = produce(study, inputs, run, report=report)
        files |= {f"inputs/{path}": stored for path, stored in inputs.files.items()}
        files[MANIFEST] = to_json(
            Manifest(
                study_id=study.spec.study.id,
                run=run,
                report=report,
                seed=study.spec.planning.seed if study.spec.planning else None,
                previous_entry=attempt.log.head,
                roles=dict(inputs.roles),
                files={path: sha256(files[path]) for path in sorted(files)},
                spec=settings,
            )
        )
        folder = attempt.commit(run.number, files, study.result.conclusion)
    if attempt.log.problems:
        warnings += (f"The study's log is damaged: {attempt.log.problems[0]}",)
    return Finished(study, folder, warnings)


def unchanged_run(spec_path: Path, root: Path, *, report: bool) -> Path | None:
    """The study's last run, if it has these very inputs, is intact, and has any report wanted."""
    try:
        inputs = read_inputs(spec_path)
        study = root / safe_name(study_id_in(inputs.named("spec")[1]) or "")
        last = store.run_folder(study, max(read_log(study).completed(), default=0))
        manifest = read_manifest(last)
    except (InputError, Unreadable, OSError):
        return None
    same = manifest.run.key == inputs.key and (manifest.report or not report)
    return last if same and not verify_run(last).problems else None


def _log_refused_spec(
    root: Path, content: bytes, command: str, reason: str | None, error: InputError
) -> None:
    """A faulty spec is logged too, if it says which study it is."""
    if study_id := study_id_in(content):
        try:
            with store.attempt(root / safe_name(study_id), command, reason) as attempt:
                attempt.finish("refused", str(error))
        except InputError as unwritable:
            raise InputError(*error.faults, *unwritable.faults) from None
