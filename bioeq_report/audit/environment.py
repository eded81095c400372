"""Who runs the program, when, and on what."""

import getpass
import platform
from datetime import UTC, datetime
from importlib import metadata

from bioeq_report.report.pango import pango_version
from bioeq_report.version import __version__

_FOR_RESULTS = (
    "numpy",
    "scipy",
    "pandas",
    "pydantic",
    "PyYAML",
    "orjson",
    "python-calamine",
    "xlrd",
    "pyreadstat",
)
_FOR_REPORTS = (
    "Jinja2",
    "matplotlib",
    "weasyprint",
    "pydyf",
    "fonttools",
    "pillow",
    "pikepdf",
    "python-docx",
)


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def user() -> str:
    try:
        return getpass.getuser().encode(errors="replace").decode()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def environment(*, report: bool) -> dict[str, str]:
    versions = {
        "bioeq_report": __version__,
        "Python": platform.python_version(),
        "System": f"{platform.system()} {platform.machine()}",
    }
    versions |= {name: metadata.version(name) for name in _FOR_RESULTS}
    if report:
        versions |= {name: metadata.version(name) for name in _FOR_REPORTS}
        versions["Pango"] = pango_version()
    return versions
