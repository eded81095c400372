import numpy as np
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from tests.support import close, one, simulated


@pytest.mark.parametrize(("scale", "response"), [(0, "np.log(AUC)"), (1, "AUC")])
def test_residuals_match_statsmodels(scale, response):
    frame = simulated(sizes=(9, 6))
    influence = (
        smf.ols(f"{response} ~ C(subject) + C(period) + treatment", frame).fit().get_influence()
    )
    first = (frame.period == 1).to_numpy()
    check = one(frame).details.residual_checks[scale]
    assert [r.studentised for r in check.residuals] == close(
        influence.resid_studentized_external[first]
    )
    expected = stats.shapiro(influence.resid_studentized_internal[first])
    assert (check.shapiro_w, check.shapiro_p) == close(tuple(expected), 1e-6)
    ordered = sorted(check.residuals, key=lambda r: r.standardised)
    assert np.all(np.diff([r.normal_score for r in ordered]) > 0)


def test_an_outlier_is_flagged_and_kept():
    frame = simulated()
    frame.loc[4, "AUC"] *= 20
    c = one(frame)
    assert [r.subject for r in c.details.residual_checks[0].residuals if r.flagged] == ["3"]
    assert c.n == 16
