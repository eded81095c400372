"""The signed copies of a run's report."""

import re
from pathlib import Path

SIGNED = "signed"
_COPY = re.compile(r"report-signed-([1-9][0-9]*)\.pdf")


def copies_folder(run_folder: Path) -> Path:
    run = run_folder.resolve()
    return run.parent / SIGNED / run.name


def copy_name(number: int) -> str:
    return f"report-signed-{number}.pdf"


def signed_copies(run_folder: Path) -> list[Path]:
    """Oldest first. Each copy is the one before it with one more signature."""
    found = ((_COPY.fullmatch(path.name), path) for path in copies_folder(run_folder).glob("*"))
    return [path for _, path in sorted((int(match[1]), path) for match, path in found if match)]
