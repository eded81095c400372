import numpy as np
import pytest
from statsmodels.tools.numdiff import approx_hess3

from bioeq_report.stats.model import Layout
from bioeq_report.stats.models.park_choi import moments, park_choi
from tests.support import close, one, reference_frame, simulated, without


def estimates(frame):
    codes = [
        frame.subject,
        frame.sequence == "RT",
        frame.period,
        frame.treatment == "T",
        0 * frame.period,
    ]
    return park_choi(
        moments(Layout(*np.array(codes, dtype=np.intp)), np.log(frame[["AUC"]].to_numpy()))
    )


def test_the_papers_example():
    frame = without(reference_frame("crossover_2x2/chow_liu.csv"), *((s, 2) for s in range(21, 25)))
    found = estimates(frame)
    figures = [found.rho[0], found.variance[0], *(g[1, 0] for g in found.gamma)]
    assert figures == pytest.approx([0.540935, 0.078487, 0.006541, 0.003538, 0.007514], abs=5e-7)
    c = one(frame, missing="max-likelihood")
    assert (round(c.estimate, 6), round(c.se, 4), c.df, c.n) == (-0.005533, 0.0591, 18, 24)
    assert c.tests["tost"].equivalent
    assert c.tests["anderson-hauck"].equivalent


@pytest.mark.parametrize("seed", range(4))
def test_with_nothing_missing_it_is_the_anova(seed):
    frame = simulated(sizes=(9, 5), seed=seed, sw=0.2 + seed)
    usual, found = one(frame), one(frame, missing="max-likelihood")
    names = ("estimate", "se", "df", "mean_test", "var_within", "var_between")
    assert [getattr(found, name) for name in names] == close(
        [getattr(usual, name) for name in names]
    )


def test_the_covariance_is_the_inverse_of_the_numerical_information():
    frame = simulated(sizes=(9, 7))
    highest = frame[frame.period == 1].nlargest(5, "AUC").subject  # dropout depends on period 1
    frame = without(frame, *((s, 2) for s in highest))
    found = estimates(frame)
    wide = np.log(frame.pivot(index=["sequence", "subject"], columns="period", values="AUC"))
    means = np.hstack([found.first, found.second])

    def log_likelihood(p, k):
        e = [
            wide.loc[s].to_numpy() - (p[:2] if i == k else means[i])
            for i, s in enumerate(("TR", "RT"))
        ]
        e1, e2 = np.vstack(e).T
        v = p[2] * (1 - p[3] ** 2)
        return (
            -(
                np.sum(np.log(p[2]) + e1**2 / p[2])
                + np.nansum(np.log(v) + (e2 - p[3] * e1) ** 2 / v)
            )
            / 2
        )

    for k in range(2):
        at = np.array([*means[k], found.variance[0], found.rho[0]])
        information = -approx_hess3(at, log_likelihood, 1e-4, args=(k,))
        information[2, 2] = len(frame) / (2 * at[2] ** 2)  # as the paper has this entry
        inverse = np.linalg.inv(information)
        assert [g[k, 0] for g in found.gamma] == close(
            [inverse[0, 0], inverse[0, 1], inverse[1, 1]], 1e-5
        )


def test_a_subject_with_period_2_alone_is_left_out_and_listed():
    frame = without(simulated(), (2, 2), (5, 1))
    c = one(frame, missing="max-likelihood")
    assert c.ci == one(frame[frame.subject != 5], missing="max-likelihood").ci
    assert [(o.subject, o.period) for o in c.details.observations if o.status == "incomplete"] == [
        ("5", 2)
    ]
