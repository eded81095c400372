"""The public functions for power and sample size."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bioeq_report.planning import average
from bioeq_report.planning.designs import PlannedDesign, planned_design
from bioeq_report.support.errors import InputError

Limits = tuple[ArrayLike, ArrayLike] | None
Transform = Literal["log", "none"]
Arms = Literal["two-at-a-time", "all-in-one"]


def power(
    design: str,
    *,
    cv: ArrayLike,
    ratio: ArrayLike,
    n: ArrayLike | None = None,
    n_by_sequence: Sequence[int] | None = None,
    limits: Limits = None,
    alpha: ArrayLike = 0.05,
    transform: Transform = "log",
    arms: Arms = "two-at-a-time",
) -> Any:
    """The exact power of TOST: a float or, if any figure is an array, an array."""
    if (n is None) == (n_by_sequence is None):
        raise InputError("Give either n or n_by_sequence.")
    planned, c = _prepared(design, cv, ratio, limits, alpha, 1 if n is None else n, transform, arms)
    counts = c.given if n_by_sequence is None else np.array(n_by_sequence, dtype=np.float64)
    if (counts != np.floor(counts)).any():
        raise InputError("A number of subjects must be whole.")
    whole = np.minimum(counts, 1e15).astype(np.intp)
    sizes = planned.allocate(whole) if n_by_sequence is None else np.tile(whole, (len(c.sd), 1))
    average.check_sizes(planned, sizes)
    found = average.power_of(planned, c, sizes)
    return found.reshape(c.shape) if c.shape else float(found[0])


def sample_size(
    design: str,
    *,
    cv: ArrayLike,
    ratio: ArrayLike,
    power: ArrayLike = 0.8,
    limits: Limits = None,
    alpha: ArrayLike = 0.05,
    transform: Transform = "log",
    arms: Arms = "two-at-a-time",
    any_n: bool = False,
) -> Any:
    """The fewest subjects that give TOST this power: an int or, for arrays, an array."""
    planned, c = _prepared(design, cv, ratio, limits, alpha, power, transform, arms)
    found = average.sample_size_of(planned, c, any_n=any_n)
    return found.reshape(c.shape) if c.shape else int(found[0])


def _prepared(
    design: str,
    cv: ArrayLike,
    ratio: ArrayLike,
    limits: Limits,
    alpha: ArrayLike,
    given: ArrayLike,
    transform: str,
    arms: str,
) -> tuple[PlannedDesign, average.Cases]:
    if transform not in ("log", "none") or arms not in ("two-at-a-time", "all-in-one"):
        raise InputError("transform is log or none, and arms is two-at-a-time or all-in-one.")
    log = transform == "log"
    limits = (0.8, 1.25 if log else 1.2) if limits is None else limits
    return planned_design(design, all_arms=arms == "all-in-one"), average.cases(
        cv, ratio, limits, alpha, given, log=log
    )
