"""Keeps a signed copy as a run is kept: written under a hidden name, logged, then renamed."""

from dataclasses import replace
from pathlib import Path

from bioeq_report.audit.inputs import sha256
from bioeq_report.audit.signatures.copies import pending_name
from bioeq_report.audit.store import Attempt, put_in_place, write_durably
from bioeq_report.support.errors import InputError


def keep_copy(attempt: Attempt, path: Path, content: bytes, detail: str) -> None:
    pending = path.with_name(pending_name(path.name))
    path.parent.mkdir(parents=True, exist_ok=True)
    started = attempt.entry
    try:
        write_durably(pending, content)
        attempt.entry = replace(
            started, signed_copy="/".join(path.parts[-3:]), signed_sha256=sha256(content)
        )
        attempt.finish("signed", detail)
    except OSError:
        pending.unlink(missing_ok=True)
        raise
    finally:
        attempt.entry = started
    try:
        put_in_place(pending, path)
    except InputError:
        raise InputError(
            f"the signature is made and logged, but {pending} cannot be renamed. Another program, "
            f"such as a virus scanner, may be holding it. Rename it to {path.name}."
        ) from None
