"""A CV from earlier work, with a phrase that says where it came from."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from bioeq_report.planning.average import check_sizes
from bioeq_report.planning.designs import planned_design
from bioeq_report.stats.model import t_quantile
from bioeq_report.support.errors import InputError
from bioeq_report.support.text import listed

_KINDS = "A parallel study needs a total CV, and a crossover a within-subject one."


def cv_from_interval(
    design: str, interval: Sequence[float], given: Sequence[int], *, parallel: bool
) -> tuple[float, str]:
    """`interval` is the 90% interval of a ratio; `given` is the subjects, in all or by sequence."""
    if len(interval) != 2 or interval[0] >= interval[1]:
        raise InputError("--cv-from-ci needs the lower bound and then the upper, as in 0.91,1.15.")
    if parallel != (design == "parallel"):
        raise InputError(f"{_KINDS} Correct --ci-design, or use another source.")
    planned = planned_design(design)
    sizes = planned.allocate(np.array(given[0])) if len(given) == 1 else np.array(given)
    check_sizes(planned, sizes)
    se = math.log(interval[1] / interval[0]) / 2 / t_quantile(planned.df(sizes), 0.05)
    cv = math.sqrt(math.expm1(min(float(se / planned.se_factor(sizes)) ** 2, 700)))
    return (
        cv,
        f"the 90% interval {interval[0]:g}–{interval[1]:g} of a {design} study with {sizes.sum()} "
        f"subjects",
    )


def planning_cv(c: Mapping[str, Any], *, parallel: bool, scaled: bool) -> float | None:
    """Of a comparison's fields. An unscaled interval depends on both products' variability."""
    if parallel:
        return c.get("cv_total")
    if scaled and c.get("cv_wr"):
        return float(c["cv_wr"])
    if not c.get("cv_within") and c.get("cv_wt") and c.get("cv_wr"):
        return math.sqrt(math.expm1((c["sw_t"] ** 2 + c["sw_r"] ** 2) / 2))
    return c.get("cv_within") or c.get("cv_wr")


def cv_from_run(
    folder: Path, endpoint: str | None, *, parallel: bool, scaled: bool, transform: str
) -> tuple[float, str]:
    """The largest CV of the endpoint, or of the primary endpoints."""
    try:
        results = orjson.loads((folder / "results.json").read_bytes())
        names = [c["endpoint"] for c in results["comparisons"]]
        found = [
            (
                float(cv),
                f"{c['endpoint']} in study {results['study_id']}, run {folder.resolve().name}",
            )
            for c in results["comparisons"]
            if (
                c["endpoint"].casefold() == endpoint.casefold()
                if endpoint
                else c["role"] == "primary"
            )
            and c["transform"] == transform
            and (cv := planning_cv(c, parallel=parallel, scaled=scaled))
        ]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{folder} has no readable results.json. Give a run folder, such as output/STUDY/001."
        ) from None
    if not found:
        raise InputError(
            f"{folder} has no such CV on this scale; its endpoints are "
            f"{listed(dict.fromkeys(names))}. {_KINDS}"
        )
    return max(found)
