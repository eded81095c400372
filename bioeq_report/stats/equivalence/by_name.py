"""The equivalence tests by name. The 75/75 rule is not among them, since it is not a region."""

from functools import lru_cache

from bioeq_report.stats.equivalence.anderson_hauck import AndersonHauck
from bioeq_report.stats.equivalence.power_approach import PowerApproach
from bioeq_report.stats.equivalence.region import Region
from bioeq_report.stats.equivalence.tost import Tost
from bioeq_report.stats.equivalence.unbiased import DeltaBounded, SBounded, SHomogeneous, Unbiased

REGIONS: dict[str, type[Region]] = {
    "tost": Tost,
    "power-approach": PowerApproach,
    "anderson-hauck": AndersonHauck,
    "unbiased": Unbiased,
    "delta-bounded": DeltaBounded,
    "s-homogeneous": SHomogeneous,
    "s-bounded": SBounded,
}


@lru_cache(maxsize=128)
def region(test: str, alpha: float, df: float) -> Region:
    """Raises NotEstimable where the test does not exist."""
    return REGIONS[test](alpha, df)
