"""Columns that already hold logarithms. They are turned back, so that none is taken twice."""

import math
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from bioeq_report.spec.endpoints import Endpoint, Logged
from bioeq_report.spec.names import logarithm_of
from bioeq_report.stats.arrays import Floats
from bioeq_report.study.findings.files import already_logged
from bioeq_report.study.findings.model import Finding
from bioeq_report.support.errors import InputError, Unsure
from bioeq_report.support.text import quoted

_LARGEST = {"ln": 60, "log10": 26}  # of a concentration or an area, in any unit


def base_of(
    endpoint: Endpoint,
    names: Sequence[str],
    values: Floats,
    twins: Callable[[str], Floats | None],
    where: str,
) -> tuple[Logged, Finding | None]:
    """`names` are the column's and its unit's. `twins` finds the values of another column."""
    if endpoint.logged:
        return endpoint.logged, None
    found = next(filter(None, map(logarithm_of, names)), None)
    # Logarithms as they stand, against limits on their difference, are the same analysis.
    if not found or (
        endpoint.transform == "none"
        and (endpoint.limits.kind == "difference" or not endpoint.judged)
    ):
        return "no", None
    named, twin = found[0], twins(found[1])
    if named == "log2":
        raise InputError(
            f"{where}: {quoted(endpoint.column)} seems to hold logarithms to base 2. Give the "
            "values themselves or, if it does not, give the endpoint logged: no."
        )
    proven = None if twin is None else _proven(values, twin)
    base = proven if named == "log" else named if proven in (None, named) else None
    present = np.abs(values[~np.isnan(values)])
    if base and endpoint.transform == "log" and not (present > _LARGEST[base]).any():
        return base, already_logged(endpoint.column, base)
    cause = (
        "its name does not give the base"
        if named == "log" and not base
        else "its values or its settings do not fit that"
    )
    raise Unsure(
        f"{where}: {quoted(endpoint.column)} seems to hold logarithms, but {cause}. Give the "
        "endpoint logged: ln, log10 or no.",
        f"Does {endpoint.column} hold logarithms?",
        {answer: {"endpoint_defaults": {"logged": answer}} for answer in ("ln", "log10", "no")},
    )


def _proven(logs: Floats, plain: Floats) -> Literal["ln", "log10"] | None:
    both = ~np.isnan(logs) & (plain > 0)
    if both.sum() > 1:
        natural = np.log(plain[both])
        fits = [np.abs(logs[both] - natural / factor).max() < 0.02 for factor in (1, math.log(10))]
        return None if fits[0] == fits[1] else "ln" if fits[0] else "log10"
    return None


def unlogged(values: Floats, base: Logged) -> Floats:
    return np.exp(values * (math.log(10) if base == "log10" else 1))


def too_large(values: Floats, base: Logged) -> bool:
    return bool((np.abs(values) > 230 / (math.log(10) if base == "log10" else 1)).any())
