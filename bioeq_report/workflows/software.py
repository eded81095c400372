"""The versions that a run records."""

import platform
from importlib import metadata

from bioeq_report.outputs.report.typeset.pango import pango_version
from bioeq_report.support.version import __version__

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
    "pypdfium2",
)


def versions(*, report: bool) -> dict[str, str]:
    found = {
        "bioeq_report": __version__,
        "Python": platform.python_version(),
        "System": f"{platform.system()} {platform.machine()}",
    }
    found |= {name: metadata.version(name) for name in _FOR_RESULTS}
    if report:
        found |= {name: metadata.version(name) for name in _FOR_REPORTS}
        found["Pango"] = pango_version()
    return found
