"""Gathers a run's inputs. Each is read once, so the bytes stored are the bytes analysed."""

from pathlib import Path

from bioeq_report.audit.inputs import Inputs, safe_name
from bioeq_report.outputs.report.typeset.html import IMAGE_TYPES, Branding, built_in_templates
from bioeq_report.spec.load import LoadedSpec, describe
from bioeq_report.support.errors import InputError
from bioeq_report.support.files import read_file
from bioeq_report.support.text import listed


def gather(spec_path: Path, spec_content: bytes, loaded: LoadedSpec) -> Inputs:
    """Read every file that the spec names."""
    spec, folder = loaded.spec, spec_path.parent
    roles = {"spec": safe_name(spec_path.name)}
    files = {roles["spec"]: spec_content}
    wanted = {
        "data": (("data", "file"), spec.data.file),
        "logo": (("report", "logo"), spec.report.logo),
        "css": (("report", "css"), spec.report.css),
    }
    faults: list[str] = []
    for role, (key, written) in wanted.items():
        if written is None:
            continue
        path, place = _beside(folder, written), describe(loaded.document, key, "")
        name = safe_name(path.name)
        taken = {"templates", *map(str.casefold, files)}
        roles[role] = f"{role}-{name}" if name.casefold() in taken else name
        try:
            files[roles[role]] = read_file(path, place)
        except InputError as error:
            faults += error.faults
        if role == "logo" and path.suffix.lower() not in IMAGE_TYPES:
            faults.append(f"{place}a logo must be a {listed(IMAGE_TYPES, 'or')} file.")
    if faults:
        raise InputError(*faults)
    if spec.report.templates:
        place = describe(loaded.document, ("report", "templates"), "")
        files |= _templates(_beside(folder, spec.report.templates), place)
    return Inputs(files, roles)


def _beside(folder: Path, written: str) -> Path:
    return folder / written.replace("\\", "/")  # a spec written on Windows works everywhere


def _templates(folder: Path, place: str) -> dict[str, bytes]:
    if not folder.is_dir():
        raise InputError(f"{place}{folder} is not a folder. Correct the path.")
    files = {
        f"templates/{safe_name(path.name)}": read_file(path, place)
        for path in sorted(folder.iterdir())
        if path.is_file() and not path.name.startswith(".")
    }
    if not any(f"templates/{name}" in files for name in built_in_templates()):
        raise InputError(
            f"{place}no file in {folder} replaces a built-in template. Name one after "
            f"{listed(built_in_templates(), 'or', most=30)}."
        )
    return files


def branding(inputs: Inputs) -> Branding:
    return Branding(
        logo=inputs.named("logo") if "logo" in inputs.roles else None,
        css=inputs.named("css") if "css" in inputs.roles else None,
        templates={
            path.removeprefix("templates/"): content
            for path, content in inputs.files.items()
            if path.startswith("templates/")
        },
    )
