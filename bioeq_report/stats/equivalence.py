"""The equivalence tests by name."""

from functools import lru_cache

from bioeq_report.stats.region import Region
from bioeq_report.stats.tost import Tost

REGIONS: dict[str, type[Region]] = {"tost": Tost}


@lru_cache(maxsize=256)
def region(test: str, alpha: float, df: float) -> Region:
    """Raises NotEstimable where the test does not exist."""
    return REGIONS[test](alpha, df)
