"""Copies a shipped example to where the user works."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from bioeq_report.errors import InputError
from bioeq_report.resources import EXAMPLES
from bioeq_report.text import listed, quoted


def copy_example(name: str, folder: Path) -> Path:
    """Returns the path of the example's spec."""
    specs = {path.stem: path for path in sorted(EXAMPLES.glob("*.yaml"))}
    if name not in specs:
        raise InputError(
            f"There is no example {quoted(name)}. Choose {listed(specs, 'or', most=40)}."
        )
    spec = specs[name]
    data = EXAMPLES / yaml.safe_load(spec.read_bytes())["data"]["file"]
    write_new({folder / path.name: path.read_bytes() for path in (spec, data)})
    return folder / spec.name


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
