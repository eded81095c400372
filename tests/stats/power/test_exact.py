import numpy as np
import pytest
from scipy import integrate, special, stats

from bioeq_report.stats.equivalence.by_name import REGIONS, region
from bioeq_report.stats.power.exact import region_power, tost_power, true_level


def test_tost_power_matches_adaptive_quadrature_in_awkward_corners():
    rng = np.random.default_rng(1)
    for _ in range(60):
        df, alpha = rng.choice([1, 2, 5, 30, 3000, 10**6]), rng.choice([1e-5, 0.01, 0.05, 0.4])
        t = stats.t.isf(alpha, df)
        a, b = t * rng.uniform(0.2, 2.5, 2) + rng.normal(0, 2, 2)
        x = stats.chi(df, scale=df**-0.5)
        end = min((a + b) / 2 / t, x.isf(1e-15))
        breaks = np.clip(
            [*x.ppf([1e-15, 0.01, 0.5, 0.99]), (min(a, b) - 8) / t, (min(a, b) + 8) / t],
            0,
            max(end, 0),
        )

        def integrand(u, a=a, b=b, t=t, x=x):
            return (special.ndtr(a - t * u) - special.ndtr(t * u - b)) * x.pdf(u)

        expected = (
            integrate.quad(integrand, 0, end, points=breaks, epsabs=1e-10)[0] if end > 0 else 0
        )
        assert tost_power(*np.array([[a], [b], [df], [alpha]])) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", REGIONS)
def test_each_regions_power_is_the_rate_of_its_decisions(name):
    rng, test, count = np.random.default_rng(2), region(name, 0.05, 9), 200_000
    for difference, se in ((0.3, 0.3), (1, 0.7)):
        passed = test.accepts(
            abs(rng.normal(difference, se, count)), se * np.sqrt(rng.chisquare(9, count) / 9)
        )
        assert region_power(test, difference, se) == pytest.approx(
            passed.mean(), abs=4 * passed.std() / count**0.5
        )


def test_true_levels():
    levels = {name: true_level(region(name, 0.05, 10))[0] for name in REGIONS}
    assert round(levels.pop("power-approach"), 4) == 0.0605
    assert levels.pop("anderson-hauck") > 0.055
    assert list(levels.values()) == pytest.approx([0.05] * 5, abs=1e-4)
