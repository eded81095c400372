"""What a run records about itself, for its manifest and its report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Provenance:
    """Everything that a report prints beyond the spec, the data and the results."""

    number: int
    time: str
    user: str
    reason: str | None
    key: str
    hashes: dict[str, str]
    environment: dict[str, str]
    changes: tuple[str, ...]
