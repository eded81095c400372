"""A study's folder: numbered runs that appear whole or not at all."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from bioeq_report.errors import InputError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock"):
            yield
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror}). Use -o.") from None


def next_number(folder: Path) -> int:
    return 1 + max((int(p.name) for p in folder.iterdir() if p.name.isdecimal()), default=0)


def write_run(folder: Path, number: int, files: Mapping[str, bytes]) -> Path:
    staging = folder / ".pending"
    shutil.rmtree(staging, ignore_errors=True)
    for name, content in files.items():
        (staging / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).write_bytes(content)
    return staging.rename(folder / f"{number:03d}")
