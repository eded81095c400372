"""A run's inputs. Each is read once, so the bytes stored are the bytes analysed."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from bioeq_report import bounds
from bioeq_report.data.files import read_grids
from bioeq_report.data.read import read_study
from bioeq_report.data.study import StudyData
from bioeq_report.errors import InputError
from bioeq_report.report.html import IMAGE_TYPES, Branding, built_in_templates
from bioeq_report.spec.load import LoadedSpec, describe, load_spec
from bioeq_report.text import listed

_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|^[. ]|[. ]$')
_SUFFIX = re.compile(r"(?<=.)\.[A-Za-z][A-Za-z0-9]{1,8}$")
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|index\.(csv|html)", re.IGNORECASE)


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def input_key(hashes: Mapping[str, str]) -> str:
    """The SHA-256 of what `sha256sum` prints for the files, in order of their paths."""
    return sha256("".join(f"{h}  {path}\n" for path, h in sorted(hashes.items())).encode())


def safe_name(text: str) -> str:
    """`text` as one file name on any system. A changed name ends in a hash, so none collide."""
    name = _UNSAFE.sub("_", text).encode()[:100].decode(errors="ignore")
    if name == text and not _RESERVED.fullmatch(name):
        return name
    suffix = ending[0] if (ending := _SUFFIX.search(text)) else ""
    stem = name.removesuffix(suffix).replace(".", "_")
    return f"{stem}-{sha256(text.encode(errors='replace'))[:8]}{suffix}"


@dataclass(frozen=True)
class Inputs:
    """`files` are by their path under inputs/; `roles` says which is the spec, data, logo, css."""

    files: Mapping[str, bytes]
    roles: Mapping[str, str]
    loaded: LoadedSpec | None = None  # the spec, if it has been parsed already

    def named(self, role: str) -> tuple[str, bytes]:
        return PurePosixPath(self.roles[role]).name, self.files[self.roles[role]]

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {path: sha256(content) for path, content in sorted(self.files.items())}

    @property
    def key(self) -> str:
        return input_key(self.hashes)

    def read(self) -> tuple[LoadedSpec, StudyData]:
        loaded = self.loaded or load_spec(*self.named("spec"))
        return loaded, read_study(loaded.spec, read_grids(*self.named("data"), loaded.spec.data))

    @property
    def branding(self) -> Branding:
        return Branding(
            logo=self.named("logo") if "logo" in self.roles else None,
            css=self.named("css") if "css" in self.roles else None,
            templates={
                path.removeprefix("templates/"): content
                for path, content in self.files.items()
                if path.startswith("templates/")
            },
        )


def read_file(path: Path, place: str = "") -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{place}{path} is not a file. Correct the path.")
        bounds.at_most(bounds.FILE_BYTES, path.stat().st_size, f"{place}{path}", "the file's size")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{place}cannot read {path} ({error.strerror}). Check the path.") from None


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
    return Inputs(files, roles, loaded)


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
