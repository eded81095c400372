"""The agency's rule: the last step, and the only one that rounds."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from bioeq_report.analysis.results import Comparison, Interval
from bioeq_report.analysis.stage import Bounds
from bioeq_report.stats.arrays import Bools
from bioeq_report.support.text import listed, round_half_up


def within(interval: Bounds | Interval, limits: Bounds | Interval) -> Bools:
    return np.asarray((limits[0] <= interval[0]) & (interval[1] <= limits[1]))


def within_rounded(ci: Interval, limits: Interval) -> bool:
    """The interval in percent, rounded half up to two decimals, bounds inclusive."""
    if min(abs(ci[0] - limits[0]), abs(ci[1] - limits[1])) > 1e-3:  # rounding cannot matter
        return limits[0] <= ci[0] and ci[1] <= limits[1]
    lower, upper = (round_half_up(bound, 2, percent=True) for bound in ci)
    return Decimal(repr(limits[0])) * 100 <= lower and upper <= Decimal(repr(limits[1])) * 100


def study_verdict(comparisons: Sequence[Comparison], *, any_pair: bool) -> tuple[bool | None, str]:
    """Whether every primary endpoint passed, for every pair of products or for any one of them."""
    primary = [c for c in comparisons if c.role == "primary"]
    if not primary:
        return None, "There is no verdict on bioequivalence, because no endpoint is primary."
    several = len({(c.test, c.reference) for c in primary}) > 1

    def names(chosen: Sequence[Comparison]) -> str:
        return listed(
            (f"{c.label} ({c.test} against {c.reference})" if several else c.label for c in chosen),
            most=6,
        )

    short = {(c.test, c.reference) for c in primary if not c.bioequivalent}
    passed = [c for c in primary if (c.test, c.reference) not in short]
    if not short:
        return True, f"Bioequivalence was shown: {names(primary)} met the acceptance criteria."
    if any_pair and passed:
        shown, not_shown = (
            listed(f"{test} against {reference}" for test, reference in sorted(pairs))
            for pairs in ({(c.test, c.reference) for c in passed}, short)
        )
        return (
            True,
            f"Bioequivalence was shown for {shown}, at an adjusted level. It was not shown for "
            f"{not_shown}.",
        )
    causes = []
    if failed := [c for c in primary if c.bioequivalent is False]:
        causes.append(f"{names(failed)} did not meet the acceptance criteria")
    if undecided := [c for c in primary if c.bioequivalent is None]:
        reasons = listed(dict.fromkeys(str(c.reason) for c in undecided), most=2)
        causes.append(f"{names(undecided)} could not be assessed ({reasons})")
    return False, f"Bioequivalence was not shown: {'; '.join(causes)}."
