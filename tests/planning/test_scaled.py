import numpy as np
import pytest

from bioeq_report.planning.designs import layout_of
from bioeq_report.planning.question import Question
from bioeq_report.stats.models.crossover import fit_crossover
from bioeq_report.stats.models.replicates import own_variance
from tests.support import reference_rows

METHODS = {"ABEL_EMA": "abel", "RSABE_FDA": "rsabe", "NTID_FDA": "nti"}


def powertost_is_accurate(row):
    return not (
        row["method"] == "ABEL_EMA" and row["design"] == "2x3x3" and row["cv_wt"] != row["cv_wr"]
    )


def four_errors(p, *counts):
    return 4 * np.sqrt(p * (1 - p) * sum(1 / count for count in counts))


@pytest.mark.parametrize("row", reference_rows("power/expected_scaled.csv", powertost_is_accurate))
def test_reference_cases(row):
    q = Question(
        design=row["design"],
        cv=row["cv_wr"],
        cv_test=row["cv_wt"],
        ratio=row["theta0"],
        method=METHODS[row["method"]],
        agency=row["method"][-3:].lower(),
    )
    for n, p in (
        (row["n_total"], row["power"]),
        (row["n_one_step_less"], row["power_one_step_less"]),
        (24, row["power_at_n24"]),
    ):
        assert q.power(q.planned.allocate(np.array(int(n)))) == pytest.approx(
            p, abs=four_errors(p, q.studies, row["nsims"])
        )
    assert abs(q.sample_size(0.8) - row["n_total"]) <= len(q.planned.sequences)


@pytest.mark.parametrize("sizes", [(11, 11, 11), (12, 7, 5)])
def test_a_partial_replicate_with_unequal_cvs_against_simulated_subjects(sizes):
    q, count = (
        Question(design="2x3x3", cv=0.5, cv_test=0.35, ratio=0.9, method="abel", agency="ema"),
        40_000,
    )
    layout = layout_of("2x3x3", q.planned.sequences, np.array(sizes))
    is_test = layout.treatment[:, None] == 1
    y = np.random.default_rng(5).normal(
        np.log(0.9) * is_test,
        np.sqrt(np.log1p(np.where(is_test, 0.35, 0.5) ** 2)),
        (len(is_test), count),
    )
    contrast = fit_crossover(layout, y).contrast
    cv = np.sqrt(np.expm1(own_variance(layout, y, 0, by_sequence=False).variance))
    limit = np.where(cv > 0.3, 0.76 * np.sqrt(np.log1p(np.minimum(cv, 0.5) ** 2)), np.log(1.25))
    p = np.mean(
        (np.abs(contrast.interval(0.05)).max(axis=0) <= limit)
        & (abs(contrast.estimate) <= np.log(1.25))
    )
    assert q.power(np.array(sizes)) == pytest.approx(p, abs=four_errors(p, count, q.studies))
