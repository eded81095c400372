"""The functions that `bioeq_report` exports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bioeq_report.analysis.analyse import analyse_study
from bioeq_report.analysis.results import StudyResult
from bioeq_report.reading.formats.frame import read_frame
from bioeq_report.reading.shelf import Shelf
from bioeq_report.spec.load import spec_from_mapping
from bioeq_report.spec.reading import SIDES, Data
from bioeq_report.study.findings.model import warnings_in
from bioeq_report.support.errors import InputError
from bioeq_report.workflows.run import run_study
from bioeq_report.workflows.steps import dataset_from

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Run:
    """A stored run. `warnings` are the results' own and those from reading and typesetting."""

    results: StudyResult
    folder: Path
    pdf: Path | None
    warnings: tuple[str, ...]


def run(
    spec: str | PathLike[str],
    output: str | PathLike[str] = "output",
    *,
    report: bool = True,
    reason: str | None = None,
) -> Run:
    """Run a spec file as `bioeq-report run` does. Bad input raises InputError."""
    done = run_study(
        Path(spec), Path(output), report=report, reason=reason, command="bioeq_report.run"
    )
    pdf = done.folder / "report.pdf" if report else None
    return Run(done.context.result, done.folder, pdf, warnings_in(done.findings))


def analyse(
    data: "pd.DataFrame",
    *,
    design: str,
    endpoints: str | Sequence[str | Mapping[str, Any]],
    **settings: Any,
) -> StudyResult:
    """Analyse a DataFrame and write nothing. Bad input raises InputError.

    `settings` are a spec's other keys. Those that a spec has under `data`, such as `columns`,
    are given directly.
    """
    reading = {key: settings.pop(key) for key in list(settings) if key in Data.model_fields}
    if files := [key for key in (*SIDES, "sdtm") if key in reading]:
        raise InputError(
            f"{files[0]}: analyse takes one DataFrame. Join the tables first, or use run with a "
            "spec."
        )
    loaded = spec_from_mapping(
        {"study": {"id": "DataFrame"}, "design": design, "endpoints": endpoints}
        | settings
        | {"data": reading | {"file": "DataFrame"}}
    )
    return analyse_study(dataset_from(loaded, Shelf({"data": read_frame(data)})))
