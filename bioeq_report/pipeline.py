"""Spec, data, results, report, run folder: the one path that every command takes."""

from dataclasses import asdict, dataclass
from pathlib import Path

from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.export import results_csv, to_json
from bioeq_report.analysis.study import analyse_study
from bioeq_report.audit import environment, store
from bioeq_report.audit.inputs import gather, read_file, safe_name, sha256
from bioeq_report.data.delimited import read_delimited
from bioeq_report.data.read import read_study
from bioeq_report.report.context import Provenance, Study
from bioeq_report.spec.defaults import resolved
from bioeq_report.spec.load import load_spec


@dataclass(frozen=True)
class Finished:
    study: Study
    folder: Path
    warnings: tuple[str, ...]


def run_study(spec_path: Path, root: Path, *, report: bool) -> Finished:
    content = read_file(spec_path)
    loaded = load_spec(spec_path.name, content)
    inputs = gather(spec_path, content, loaded)
    dataset = Dataset(loaded, read_study(loaded.spec, read_delimited(*inputs.named("data"))))
    study = Study(dataset, analyse_study(dataset))
    folder = root / safe_name(loaded.spec.study.id)
    files = {f"inputs/{path}": content for path, content in inputs.files.items()}
    files |= {"results.json": to_json(study.result), "results.csv": results_csv(study.result)}
    warnings = (*dataset.data.reading.warnings, *study.result.warnings)
    with store.locked(folder):
        run = Provenance(
            store.next_number(folder),
            environment.now(),
            environment.user(),
            inputs.key,
            inputs.hashes,
            environment.environment(report=report),
        )
        if report:
            from bioeq_report.report.study import render_study

            rendered = render_study(study, run, inputs.branding)
            files |= {"report.html": rendered.html, "report.pdf": rendered.pdf}
            warnings += rendered.warnings
        hashes = {path: sha256(content) for path, content in files.items()}
        files["manifest.json"] = to_json(
            asdict(run) | {"spec": resolved(loaded.spec), "files": hashes}
        )
        return Finished(study, store.write_run(folder, run.number, files), warnings)
