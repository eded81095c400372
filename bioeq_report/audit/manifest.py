"""manifest.json: what a run was made from, what it gave, and all else that its report prints."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson
from pydantic import TypeAdapter

from bioeq_report.support.provenance import Provenance

MANIFEST = "manifest.json"
MANIFEST_VERSION = 1


class Unreadable(Exception):
    """A stored record that is absent or damaged."""


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """`files` has the SHA-256 of every other file in the run folder.

    `previous_entry` is the hash of the log's last entry before this run. `seed` is None where
    nothing in the run is random. `code_sha256` is of the program and its templates, from 1.1.0 on.
    """

    manifest_version: int = MANIFEST_VERSION
    study_id: str
    run: Provenance
    report: bool
    code_sha256: str | None = None
    seed: int | None = None
    previous_entry: str | None
    roles: dict[str, str]
    files: dict[str, str]
    spec: dict[str, Any]


def read_manifest(folder: Path) -> Manifest:
    try:
        content = orjson.loads((folder / MANIFEST).read_bytes())
        version = content["manifest_version"]
        if version != MANIFEST_VERSION:
            raise Unreadable(
                f"{MANIFEST} has format {version}, which this release does not know. It was "
                "altered, or needs a later release."
            )
        return TypeAdapter(Manifest).validate_python(content)
    except FileNotFoundError:
        raise Unreadable(f"{MANIFEST} was removed.") from None
    except OSError as error:
        raise Unreadable(f"{MANIFEST} cannot be read ({error.strerror}).") from None
    except (ValueError, KeyError, TypeError):
        raise Unreadable(f"{MANIFEST} was altered, and is no longer a manifest.") from None
