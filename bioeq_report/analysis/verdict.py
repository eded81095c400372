"""The agency's rule: the last step, and the only one that rounds."""

from collections.abc import Sequence
from decimal import Decimal

from bioeq_report.analysis.results import Comparison, Interval
from bioeq_report.text import listed, round_half_up


def within(interval: Interval, limits: Interval) -> bool:
    return limits[0] <= interval[0] and interval[1] <= limits[1]


def within_rounded(ci: Interval, limits: Interval) -> bool:
    """The interval in percent, rounded half up to two decimals, bounds inclusive."""
    lower, upper = (round_half_up(bound, 2, percent=True) for bound in ci)
    return Decimal(repr(limits[0])) * 100 <= lower and upper <= Decimal(repr(limits[1])) * 100


def study_verdict(comparisons: Sequence[Comparison]) -> tuple[bool | None, str]:
    """Whether every primary endpoint passed, and the conclusion in words."""
    primary = [c for c in comparisons if c.role == "primary"]
    if not primary:
        return None, "There is no verdict on bioequivalence, because no endpoint is primary."
    several = len({(c.test, c.reference) for c in primary}) > 1

    def names(chosen: Sequence[Comparison]) -> str:
        return listed(
            (f"{c.label} ({c.test} against {c.reference})" if several else c.label for c in chosen),
            most=6,
        )

    if all(c.bioequivalent for c in primary):
        return True, f"Bioequivalence was shown: {names(primary)} met the acceptance criteria."
    causes = []
    if failed := [c for c in primary if c.bioequivalent is False]:
        causes.append(f"{names(failed)} did not meet the acceptance criteria")
    if undecided := [c for c in primary if c.bioequivalent is None]:
        reasons = listed(dict.fromkeys(str(c.reason) for c in undecided), most=2)
        causes.append(f"{names(undecided)} could not be assessed ({reasons})")
    return False, f"Bioequivalence was not shown: {'; '.join(causes)}."
