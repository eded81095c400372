"""Finds run folders, and opens one without trusting anything in it."""

import os
from dataclasses import dataclass
from pathlib import Path

from bioeq_report.audit.inputs import Inputs
from bioeq_report.audit.log import LOG
from bioeq_report.audit.manifest import MANIFEST, Manifest, Unreadable, read_manifest
from bioeq_report.audit.store import run_folder, run_numbers
from bioeq_report.support.errors import InputError


def is_run(folder: Path) -> bool:
    return any((folder / name).exists() for name in (MANIFEST, "results.json", "inputs"))


def find_studies(path: Path) -> list[Path]:
    """A study's folder, or those in an output folder."""
    if not path.is_dir():
        raise InputError(f"{path} is not a folder. Give a run folder, such as output/STUDY/001.")

    def is_study(folder: Path) -> bool:
        return (folder / LOG).is_file() or any(is_run(run) for run in runs_of(folder))

    found = (
        [path]
        if is_study(path)
        else [p for p in sorted(path.iterdir()) if p.is_dir() and is_study(p)]
    )
    if not found:
        raise InputError(f"{path} holds no run. Give a run folder, such as output/STUDY/001.")
    return found


def runs_of(study: Path) -> list[Path]:
    return [run for number in run_numbers(study) if (run := run_folder(study, number)).is_dir()]


def find_runs(path: Path) -> list[Path]:
    return (
        [path] if is_run(path) else [run for study in find_studies(path) for run in runs_of(study)]
    )


def files_in(folder: Path) -> dict[str, Path]:
    """By their names in a manifest. Only these are ever opened, whatever a manifest lists."""
    paths = [
        Path(parent, name)
        for parent, folders, files in os.walk(folder)
        for name in files + [name for name in folders if Path(parent, name).is_symlink()]
    ]
    return {path.relative_to(folder).as_posix(): path for path in sorted(paths)}


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    manifest: Manifest

    def read(self, name: str) -> bytes:
        path = files_in(self.folder).get(name)
        if path is None or not path.is_file():
            raise Unreadable(f"{name} was removed.")
        try:
            return path.read_bytes()
        except OSError as error:
            raise Unreadable(f"{name} cannot be read ({error.strerror}).") from None

    def inputs(self) -> Inputs:
        roles = self.manifest.roles
        if not {"spec", "data"} <= set(roles):
            raise Unreadable(f"{MANIFEST} was altered: it does not name the spec and the data.")
        names = dict.fromkeys([*roles.values(), *self.manifest.run.hashes])
        return Inputs({name: self.read(f"inputs/{name}") for name in names}, roles)


def open_run(folder: Path) -> StoredRun:
    return StoredRun(folder, read_manifest(folder))
