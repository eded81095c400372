"""Reading and writing the user's own files, with errors that say what to do."""

from collections.abc import Mapping
from pathlib import Path

from bioeq_report.support import bounds
from bioeq_report.support.errors import InputError


def read_file(path: Path, place: str = "") -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{place}{path} is not a file. Correct the path.")
        bounds.at_most(bounds.FILE_BYTES, path.stat().st_size, f"{place}{path}", "the file's size")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{place}cannot read {path} ({error.strerror}). Check the path.") from None


def write_new(files: Mapping[Path, bytes], replacing: Mapping[Path, bytes] | None = None) -> None:
    """Write all the files or, if one would replace a different file, none."""
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(
                    f"{path} exists already. Move it, or choose another place with -o."
                )
        for path, content in {**files, **(replacing or {})}.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"cannot write {error.filename} ({error.strerror}). Choose another place with -o."
        ) from None
