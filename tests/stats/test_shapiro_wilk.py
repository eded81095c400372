import numpy as np
import pytest
from scipy import stats

from bioeq_report.stats.shapiro_wilk import shapiro_wilk


@pytest.mark.parametrize("n", [3, 4, 5, 6, 11, 12, 40, 717])
def test_it_matches_scipy(n):
    rng = np.random.default_rng(n)
    for values in (rng.normal(size=n), rng.exponential(size=n), rng.uniform(size=n)):
        assert shapiro_wilk(values) == pytest.approx(tuple(stats.shapiro(values)), rel=1e-5)
