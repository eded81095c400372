"""From a spec and its grids to a study."""

from collections.abc import Sequence
from dataclasses import replace

from bioeq_report.reading.formats.grid import Grid
from bioeq_report.reading.shapes.concentrations import holds_concentrations, read_concentrations
from bioeq_report.reading.shapes.layouts import Visits
from bioeq_report.reading.shapes.parameters import read_parameters
from bioeq_report.reading.sheet import Sheet, find_sheet
from bioeq_report.spec.document import NAME_THE_ENCODING
from bioeq_report.spec.load import LoadedSpec
from bioeq_report.spec.schema import Spec
from bioeq_report.study.findings.files import assumed_encoding
from bioeq_report.study.model import Study
from bioeq_report.support.errors import InputError


def read_study(loaded: LoadedSpec, grids: Sequence[Grid]) -> Study:
    spec, document = loaded.spec, loaded.document
    sheet = find_sheet(grids, spec.data)
    study = read_concentrations(spec, spec.nca, sheet) if spec.nca else _read_endpoints(spec, sheet)
    of_spec = (
        [assumed_encoding(document.name, NAME_THE_ENCODING)] if document.assumed_encoding else []
    )
    return replace(study, findings=(*of_spec, *sheet.findings), splits=_splits(spec, sheet, study))


def _splits(spec: Spec, sheet: Sheet, study: Study) -> dict[str, dict[str, str]]:
    roles = ["group", "stage", *(["period"] if spec.design == "parallel" else [])]
    subjects = Visits(sheet, spec).subjects
    found = {
        role: {
            s: label for s, label in sorted(zip(subjects, sheet.role(role), strict=True)) if label
        }
        for role in roles
        if role in sheet.roles and role != spec.periods_within
    }
    return {role: labels for role, labels in found.items() if len(set(labels.values())) > 1}


def _read_endpoints(spec: Spec, sheet: Sheet) -> Study:
    try:
        return read_parameters(spec, sheet)
    except InputError as error:
        if not holds_concentrations(sheet):
            raise
        hint = (
            f"{sheet.header_place}: the file seems to hold concentrations. To derive the "
            f"endpoints, add nca: {{auc: linear}}."
        )
        raise InputError(hint, *error.faults[:3]) from None
