"""What a check of stored files found."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Verification:
    """Of one run, a log or a package. `unchecked` says what could not be checked.

    `remarks` are for the reader, and fail nothing.
    """

    path: Path
    problems: tuple[str, ...]
    checked: str
    unchecked: str | None = None
    remarks: tuple[str, ...] = ()
