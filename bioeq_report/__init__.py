"""Bioequivalence analyses and reports. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from bioeq_report.support.errors import InputError
from bioeq_report.support.version import __version__

if TYPE_CHECKING:
    from bioeq_report.analysis.results import Comparison, StudyResult, TestResult
    from bioeq_report.planning.functions import power, sample_size
    from bioeq_report.workflows.api import Run, analyse, run

__all__ = [
    "Comparison",
    "InputError",
    "Run",
    "StudyResult",
    "TestResult",
    "__version__",
    "analyse",
    "power",
    "run",
    "sample_size",
]

_MODULES = {
    **dict.fromkeys(("Comparison", "StudyResult", "TestResult"), "analysis.results"),
    **dict.fromkeys(("power", "sample_size"), "planning.functions"),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that the command line starts without numpy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(import_module(f"{__name__}.{_MODULES.get(name, 'workflows.api')}"), name)
    globals()[name] = found
    return found
