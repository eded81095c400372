import numpy as np
import pytest
import statsmodels.formula.api as smf

from bioeq_report import analyse
from tests.support import close, one, percent, reference_frame, reference_rows, simulated, without

MIXED = {"missing": "all-available", "model": "random-subject"}


@pytest.mark.parametrize(
    "row", reference_rows("crossover_2x2/expected.csv", lambda r: r["method"].startswith("mixed"))
)
def test_reference_sets(row):
    c = one(
        reference_frame(f"crossover_2x2/{row['dataset']}.csv"), endpoint=row["endpoint"], **MIXED
    )
    assert percent(c.ci) == close([row["lower"], row["upper"]], 1e-7)
    # lmerTest stops its search sooner, and differentiates numerically.
    found = [c.estimate, c.se, c.df, c.var_within, c.var_between, c.n]
    assert found == close(
        [row[k] for k in ("estimate", "se", "df", "mse", "var_between", "n_subjects")], 1e-5
    )


def test_the_fit_matches_statsmodels():
    frame = without(simulated(sizes=(9, 7)), (1, 2), (4, 1), (12, 2))
    fit = smf.mixedlm(
        "np.log(AUC) ~ sequence + C(period) + treatment", frame, groups="subject"
    ).fit(gtol=1e-9)
    c = one(frame, **MIXED)
    expected = [fit.params["treatment[T.T]"], fit.scale, fit.cov_re.iloc[0, 0]]
    assert [c.estimate, c.var_within, c.var_between] == close(expected, 1e-5)
    assert one(frame, df_method="containment", **MIXED).df == 13 - 2


def test_with_nothing_missing_it_is_the_anova():
    frame = simulated(sizes=(9, 5))
    usual, mixed = one(frame), one(frame, **MIXED)
    assert (*mixed.ci, mixed.df, mixed.mean_test) == close((*usual.ci, usual.df, usual.mean_test))
    assert {e.source: e.p for e in mixed.effects} == close(
        {row.source: row.p for row in usual.anova if row.source not in ("subject", "residual")}
    )


def test_at_the_bound_it_is_an_ordinary_regression():
    frame = without(simulated(), (1, 2))
    frame["AUC"] /= np.exp(0.9 * np.log(frame.AUC).groupby(frame.subject).transform("mean"))
    fit = smf.ols("np.log(AUC) ~ sequence + C(period) + treatment", frame).fit()
    c = one(frame, **MIXED)
    assert (c.var_between, c.se, c.df) == close((0, fit.bse["treatment[T.T]"], fit.df_resid))


def test_endpoints_fitted_together_get_their_own_results():
    frame = without(simulated(names=("A", "B", "C")), (1, 2)).assign(Flat=3.0)
    *together, flat = analyse(
        frame, design="2x2", endpoints=["A", "B", "C", "Flat"], **MIXED
    ).comparisons
    for c in together:
        assert c.ci == close(one(frame, endpoint=c.endpoint, **MIXED).ci, 1e-12)
    assert (flat.ci, flat.bioequivalent) == (None, None)
    assert "no residual variation" in flat.reason
