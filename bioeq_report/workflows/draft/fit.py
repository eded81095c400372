"""The design that a study's files fit."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from bioeq_report.nca.derive import derive
from bioeq_report.reading.codes import whole
from bioeq_report.reading.joins.labels import subject_labels
from bioeq_report.reading.read import read_study
from bioeq_report.reading.shapes.concentrations import NEGATIVE_QUESTION
from bioeq_report.reading.sheet import Sheet
from bioeq_report.spec.designs import DESIGNS
from bioeq_report.spec.fields import as_list
from bioeq_report.spec.load import spec_from_mapping
from bioeq_report.study.findings.files import drafted_choice
from bioeq_report.study.findings.model import Finding
from bioeq_report.study.findings.profiles import negative_values
from bioeq_report.study.model import Study
from bioeq_report.support.errors import InputError, Unsure
from bioeq_report.support.text import listed
from bioeq_report.workflows.draft.survey import Keys, Survey
from bioeq_report.workflows.inputs import gather, shelf_of

_SLIGHT = 0.01  # of the highest concentration


def merged_keys(keys: Mapping[str, Any], more: Mapping[str, Any]) -> Keys:
    merged = dict(keys)
    for key, value in more.items():
        own = merged.get(key)
        if isinstance(value, dict) and own is not None:
            value = merged_keys(own if isinstance(own, dict) else {"file": own}, value)
        elif key in ("ignore", "blq_values", "missing_values") and own:
            value = list(dict.fromkeys([*as_list(own), *as_list(value)]))
        merged[key] = value
    return merged


@dataclass(frozen=True)
class Fitted:
    settings: Keys
    study: Study
    choices: tuple[Finding, ...] = ()

    def choosing(self, choice: str) -> "Fitted":
        return replace(self, choices=(*self.choices, drafted_choice(choice)))


def fitted(settings: Keys, path: Path, found: Survey) -> Fitted:
    """With two choices that the data themselves bear out. The draft shows each, and says so."""
    try:
        return _design(settings, path, len(found.labels))
    except Unsure as doubt:
        if doubt.question != NEGATIVE_QUESTION:
            raise
        fit = fitted(merged_keys(settings, doubt.answers["zero"]), path, found)
        lowest = next(
            f.figures["lowest"] for f in fit.study.findings if f.code == negative_values.code
        )
        highest = max(s.value or 0 for p in fit.study.profiles for s in p.samples)
        size = -cast(float, lowest)
        if size > _SLIGHT * highest or size == round(size):  # −1 and −99 are codes
            raise
        return fit.choosing(f"counts slightly negative concentrations, down to {lowest:g}, as zero")
    except InputError:
        if found.sheet and (other := _without_codes(settings, path, found, found.sheet)):
            return other
        raise


def _without_codes(settings: Keys, path: Path, found: Survey, sheet: Sheet) -> Fitted | None:
    """A code worked out from the first treatment is wrong for a subject who lacks period 1."""
    codes = dict(zip(subject_labels(sheet), sheet.role("sequence"), strict=True))
    if "treatment" not in sheet.roles or not all(whole(code).isdigit() for code in codes.values()):
        return None
    name = sheet.column("sequence").name
    try:
        fit = _design(merged_keys(settings, {"data": {"ignore": [name]}}), path, len(found.labels))
    except InputError:
        return None
    study = fit.study
    votes = Counter((codes.get(s.label), s.sequence) for s in study.subjects)
    meaning = dict(sorted(votes, key=votes.__getitem__))
    odd = {s.label for s in study.subjects if meaning[codes.get(s.label)] != s.sequence}
    dosed = {p.dose for p in study.profiles} | set(
        np.flatnonzero(~np.isnan(study.values.numbers).all(axis=1))
    )
    if not odd or any(
        d.period == 1 and d.subject.label in odd and i in dosed for i, d in enumerate(study.doses)
    ):
        return None
    return fit.choosing(
        f"ignores {name}, which contradicts the periods and treatments of {listed(sorted(odd))}, "
        "who had no period 1"
    )


def without_arm_names(fit: Fitted, sheet: Sheet | None) -> Fitted:
    """In a parallel study, a Group that has one value for each arm is most often its name."""
    groups = fit.study.splits.get("group", {})
    pairs = {(groups.get(dose.subject.label), dose.treatment) for dose in fit.study.doses}
    one_to_one = len(pairs) == len(dict(pairs)) == len({treatment for _, treatment in pairs})
    if not (
        fit.settings["design"] == "parallel"
        and sheet
        and "group" in sheet.roles
        and groups
        and one_to_one
    ):
        return fit
    name = sheet.column("group").name
    fit = replace(fit, settings=merged_keys(fit.settings, {"data": {"ignore": [name]}}))
    return fit.choosing(
        f"takes {name} for another name of the arms, and not for groups dosed apart"
    )


def _design(settings: Keys, path: Path, products: int) -> Fitted:
    """The first design that the data fit. If none does, the faults under the nearest."""
    errors: dict[str, InputError] = {}
    shelf = None
    for design in DESIGNS:
        try:
            loaded = spec_from_mapping(settings | {"design": design})
            shelf = shelf or shelf_of(gather(path, b"", loaded))
            study = read_study(loaded, shelf)
        except InputError as error:
            errors[design] = error
            continue
        if design == "paired" and any(isinstance(error, Unsure) for error in errors.values()):
            continue
        if design != "paired" or len({subject.sequence for subject in study.subjects}) == 1:
            return Fitted(
                settings | {"design": design},
                derive(study, loaded.spec.nca).study if loaded.spec.nca else study,
            )
    if doubt := next((error for error in errors.values() if isinstance(error, Unsure)), None):
        raise doubt
    likely = (
        ("higher-order", "parallel") if products > 2 else ("2x2", "replicate", "parallel", "paired")
    )
    raise min(
        (errors[design] for design in likely if design in errors),
        key=lambda error: ("design" in str(error), len(error.faults)),
    )
