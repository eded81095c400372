import itertools

import numpy as np
import pytest
from scipy import stats

from bioeq_report.stats.models.hodges_lehmann import rank_sum_cdf, signed_rank_cdf
from tests.support import close, one, reference_frame, reference_rows, simulated, simulated_parallel


@pytest.mark.parametrize("row", reference_rows("distribution_free/expected.csv"))
def test_reference_sets(row):
    transform = "log" if row["method"].endswith("log") else "none"
    endpoint = {"name": row["endpoint"], "method": "distribution-free", "transform": transform}
    c = one(reference_frame(f"crossover_2x2/{row['dataset']}.csv"), endpoint=endpoint)
    found = [c.estimate, *c.difference_ci, c.ranks.lower, c.ranks.upper, c.ranks.exact_level]
    assert found == close(
        [
            row[k]
            for k in (
                "estimate",
                "estimate_lower",
                "estimate_upper",
                "rank_lower",
                "rank_upper",
                "exact_level",
            )
        ]
    )


def test_the_distributions_against_exact_integer_counts():
    def counted(factors, top):
        counts = np.array([1] + [0] * top, dtype=object)
        for power, sign, divide in factors:
            for k in range(power, top + 1) if divide else range(top, power - 1, -1):
                counts[k] += sign * counts[k - power]
        return (np.cumsum(counts) / counts.sum()).astype(float)

    def rank_sum(m, n):
        return [step for i in range(1, m + 1) for step in ((n + i, -1, False), (i, 1, True))]

    for sizes in (((1, 1),), ((3, 9),), ((4, 4), (2, 5)), ((60, 64),)):
        expected = counted(
            itertools.chain(*(rank_sum(*s) for s in sizes)), sum(m * n for m, n in sizes)
        )
        assert rank_sum_cdf(sizes) == pytest.approx(expected, abs=1e-11)
    for n in (1, 9, 125):
        expected = counted([(i, 1, False) for i in range(1, n + 1)], n * (n + 1) // 2)
        assert signed_rank_cdf(n) == pytest.approx(expected, abs=1e-11)


def test_tmax_is_secondary_and_only_described():
    frame = simulated(names=("Tmax",))
    frame.loc[0, "Tmax"] = 0
    c = one(frame, endpoint="Tmax")
    assert (c.role, c.transform, c.method) == ("secondary", "none", "distribution-free")
    assert (c.ratio, c.difference_limits, c.bioequivalent, c.tests) == (None, None, None, {})
    assert c.ranks.median_test == frame.Tmax[frame.treatment == "T"].median()
    assert one(frame, endpoint={"name": "Tmax", "limits": {"difference": [-99, 99]}}).bioequivalent


def test_parallel_and_paired_bounds_are_where_wilcoxons_tests_turn():
    for frame, design, test in (
        (simulated_parallel(names=("Tmax",)), "parallel", stats.mannwhitneyu),
        (simulated(("RT",), 13, names=("Tmax",)), "paired", stats.wilcoxon),
    ):
        t, r = (frame.Tmax[frame.treatment == label].to_numpy() for label in "TR")
        lower = one(frame, design, "Tmax").difference_ci[0]
        p = [
            test(t - lower + nudge, r, alternative="greater", method="exact").pvalue
            for nudge in (1e-7, -1e-7)
        ]
        assert p[0] <= 0.05 < p[1]


@pytest.mark.parametrize(
    ("sequences", "design"),
    [(("TRTR", "RTRT"), "2x2x4"), (("TRX", "RXT", "XTR", "RTX", "TXR", "XRT"), "3x6x3")],
)
def test_period_effects_cancel_in_other_crossovers(sequences, design):
    frame = simulated(sequences, 5, names=("Tmax",))
    shifted = frame.assign(Tmax=frame.Tmax + 7.0 * frame.period**2)
    assert one(shifted, design, "Tmax").difference_ci == close(
        one(frame, design, "Tmax").difference_ci
    )


def test_where_they_cannot_cancel_the_result_says_so():
    assert (
        "no period effect"
        in one(simulated(("TRR", "RTR", "RRT"), names=("Tmax",)), "2x3x3", "Tmax").notes[0]
    )
