"""Drafts a spec from a look at a data file."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bioeq_report.nca.derive import derive
from bioeq_report.reading.codes import Vocabulary
from bioeq_report.reading.columns import folded
from bioeq_report.reading.formats.detect import read_grids
from bioeq_report.reading.formats.grid import Grid
from bioeq_report.reading.read import read_study
from bioeq_report.reading.shapes.concentrations import holds_concentrations
from bioeq_report.reading.sheet import find_sheet
from bioeq_report.spec.designs import DESIGNS
from bioeq_report.spec.load import spec_from_mapping
from bioeq_report.spec.names import is_exposure, is_whole_area, kind_of
from bioeq_report.spec.schema import Spec, Treatments
from bioeq_report.study.findings.files import products_unassigned
from bioeq_report.study.model import Study
from bioeq_report.support.errors import InputError
from bioeq_report.support.files import read_file, write_new
from bioeq_report.support.text import listed, tidy

SCHEMA = "bioeq_report.schema.json"
_USUAL_ENDPOINT = re.compile(
    r"auc(0?(t|tau|inf|[0-9]+h?)|last|lst|ifo|i|infobs|)(ss)?|[ct]max(ss)?"
)
_PLAIN = re.compile(r"[^\W_][\w./-]*")
_MOST_LISTED = 40
_NCA = "\nnca: {auc: linear}    # at steady state add tau, the dosing interval"
_TEMPLATE = """\
# yaml-language-server: $schema={schema}
# A draft from the data alone. Check each line against the protocol, then:
#   bioeq-report check {name}
spec_version: 1
study:
  id: {id}
  # title, sponsor, protocol, analyte and products go on the title page
design: {design}
{agency}
data:
{data}
{treatments}
endpoints:{endpoints}
# The defaults, to change where the protocol differs:
# endpoint_defaults: {{transform: log, limits: 80-125%, role: primary}}
# alpha: 0.05
# exclude:
#   - {{subject: 7, period: 2, reason: Vomited 20 minutes after the dose}}
"""


@dataclass(frozen=True)
class Draft:
    path: Path
    question: str | None


def json_schema() -> bytes:
    return f"{json.dumps(Spec.model_json_schema(), indent=1, ensure_ascii=False)}\n".encode()


def write_draft(
    data_path: Path,
    output: Path,
    treatments: dict[str, list[str]],
    reading: dict[str, Any],
    agency: str | None,
) -> Draft:
    """`output` is the spec's path or its folder. `reading` holds keys for the spec's `data`."""
    path = output if output.suffix in (".yaml", ".yml") else output / f"{data_path.stem}.yaml"
    try:
        file = Path(os.path.relpath(data_path.resolve(), path.parent.resolve())).as_posix()
    except ValueError:  # another drive
        file = data_path.resolve().as_posix()
    settings: dict[str, Any] = {
        "study": {"id": tidy(data_path.stem) or "study"},
        "data": {"file": file, **reading},
        "endpoints": "all",
    }
    base = spec_from_mapping(settings | {"design": "2x2"}).spec
    grids = read_grids(data_path.name, read_file(data_path), base.data)
    sheet = find_sheet(grids, base.data)
    settings |= {"nca": {}} if holds_concentrations(sheet) else {}
    labels = sorted(set(sheet.role("treatment")) - {""})
    question = None
    if not treatments and not all(map(Vocabulary(Treatments()).treatment, labels)):
        question = products_unassigned(labels, str(path)).text
    # Any assignment shows the design, and none of it reaches the draft.
    trial = {"test": labels[1:] or ["?"], "reference": labels[:1]} if question else treatments
    periods = len(set(sheet.role("period")))
    likeliest = "higher-order" if len(labels) > 2 else "replicate" if periods > 2 else "2x2"
    if labels and not {"period", "sequence"} & set(sheet.roles):
        likeliest = "parallel"
    design, data = _design(settings | {"treatments": trial}, grids, likeliest)
    chosen = treatments or {"test": ["T"], "reference": ["R"]}
    text = _TEMPLATE.format(
        schema=SCHEMA,
        name=_scalar(path.name),
        id=_scalar(settings["study"]["id"]),
        design=design,
        agency=f"agency: {agency}"
        if agency
        else "# agency: ich    # or ema, fda, hc, who, gcc, none",
        data="\n".join(f"  {key}: {_scalar(value)}" for key, value in settings["data"].items()),
        treatments=(
            f"treatments:    # fill in: the file has {listed(map(_scalar, labels))}\n  test:\n  "
            f"reference:"
            if question
            else (
                f"treatments: {_scalar({k: v[0] if len(v) == 1 else v for k, v in chosen.items()})}"
            )
        ),
        endpoints=_endpoints(data, agency) + (_NCA if "nca" in settings else ""),
    )
    write_new({path: text.encode()}, replacing={path.parent / SCHEMA: json_schema()})
    return Draft(path, question)


def _design(settings: dict[str, Any], grids: list[Grid], likeliest: str) -> tuple[str, Study]:
    """The first design that the data fit. If none does, the faults under the likeliest."""
    errors = {}
    for design in DESIGNS:
        try:
            loaded = spec_from_mapping(settings | {"design": design})
            data = read_study(loaded, grids)
            data = derive(data, loaded.spec.nca).study if loaded.spec.nca else data
        except InputError as error:
            errors[design] = error
            continue
        if design != "paired" or len({subject.sequence for subject in data.subjects}) == 1:
            return design, data
    raise errors[likeliest]


def _endpoints(data: Study, agency: str | None) -> str:
    doubts: dict[str, str] = {}
    empty: set[str] = set()
    for series, values in zip(data.series, data.values.numbers.T, strict=True):
        doubt = series.fault
        if not doubt and series.endpoint.transform == "log" and np.any(values <= 0):
            doubt = "a value is not positive, so it has no logarithm"
        if not doubt and np.isnan(values).all():
            doubt, empty = "it has no value", {*empty, series.endpoint.name}
        doubts[series.endpoint.name] = doubts.get(series.endpoint.name) or doubt or ""
    usual = [
        name for name in doubts if _USUAL_ENDPOINT.fullmatch(folded(name)) and name not in empty
    ]
    if len(usual or doubts) > _MOST_LISTED:
        return " all"
    # A usual endpoint with a bad value stays in, so that the run stops and says where it is.
    wanted = usual or [name for name, doubt in doubts.items() if not doubt] or list(doubts)
    # Beside the area that was measured, only FDA wants the one to infinity to pass too.
    measured = any(kind_of(name) == "auc" and is_whole_area(name) for name in wanted)

    def entry(name: str) -> object:
        to_infinity = kind_of(name) == "auc" and is_exposure(name) and not is_whole_area(name)
        return (
            {"name": name, "role": "secondary"}
            if to_infinity and measured and agency != "fda"
            else name
        )

    lines = [
        f"\n  {'' if name in wanted else '# '}- "
        f"{_scalar(entry(name))}{f'    # check: {doubt}' if doubt else ''}"
        for name, doubt in doubts.items()
        if name in wanted or len(doubts) <= _MOST_LISTED
    ]
    return "".join(sorted(lines, key=lambda line: line.startswith("\n  #")))


def _scalar(value: object) -> str:
    """As YAML on one line, with quotes only where they are needed."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_scalar(k)}: {_scalar(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_scalar, value))}]"
    return str(value) if _PLAIN.fullmatch(str(value)) else json.dumps(value, ensure_ascii=False)
