import numpy as np
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from tests.support import (
    close,
    one,
    percent,
    reference_frame,
    reference_rows,
    simulated,
    theophylline,
)


@pytest.mark.parametrize(
    "row",
    reference_rows(
        "crossover_2x2/expected.csv", lambda r: r["method"] in ("anova_log", "anova_untransformed")
    ),
)
def test_reference_sets(row):
    log = row["method"] == "anova_log"
    endpoint = {"name": row["endpoint"], "transform": "log" if log else "none"}
    c = one(reference_frame(f"crossover_2x2/{row['dataset']}.csv"), endpoint=endpoint)
    anova = {term.source: term for term in c.anova}
    found = {
        "n_subjects": c.n,
        "estimate": c.estimate,
        "se": c.se,
        "df": c.df,
        "pe": 100 * c.ratio,
        "lower": 100 * c.ci[0],
        "upper": 100 * c.ci[1],
        "lsmean_t": c.mean_test,
        "lsmean_r": c.mean_reference,
        "mse": c.var_within,
        "cv_within": 100 * c.cv_within,
        "var_between": c.var_between,
        "p_tost_lower": c.one_sided.p_lower,
        "p_tost_upper": c.one_sided.p_upper,
        **{f"ss_{source}": term.ss for source, term in anova.items()},
        **{f"p_{source}": anova[source].p for source in ("sequence", "period", "treatment")},
    }
    expected = {name: row[name] for name in found if row[name] is not None}
    assert len(expected) >= 18
    assert {name: found[name] for name in expected} == close(expected)


def test_theophylline_on_logs():
    c = one(theophylline())
    # The paper's point estimate is R/T, its interval T/R.
    assert (1 / c.ratio, *c.ci) == pytest.approx((0.998102, 0.925173, 1.084993), abs=5e-7)
    assert (c.se, c.var_within) == pytest.approx((0.0456353, 0.0187432), abs=5e-8)
    assert (c.df, c.n, c.bioequivalent) == (16, 18, True)


def test_theophylline_on_the_original_scale():
    c = one(theophylline(), endpoint={"name": "AUC", "transform": "none"})
    assert (c.estimate, c.ratio) == pytest.approx((-0.54222, 0.99767), abs=5e-6)
    assert c.difference_ci == pytest.approx((-16.7774, 15.6929), abs=5e-5)
    assert c.ci == pytest.approx((0.9280, 1.0673), abs=5e-5)
    assert c.limits == (0.8, 1.2)
    assert c.difference_limits == close((-0.2 * c.mean_reference, 0.2 * c.mean_reference))


def test_an_unbalanced_study_matches_a_model_with_a_column_per_subject():
    frame = simulated(sizes=(11, 4))
    fit = smf.ols("np.log(AUC) ~ C(subject) + C(period) + treatment", frame).fit()
    c = one(frame)
    assert percent(c.ci) == close(list(100 * np.exp(fit.conf_int(0.1).loc["treatment[T.T]"])))
    assert next(t.p for t in c.anova if t.source == "period") == close(
        fit.pvalues["C(period)[T.2]"]
    )


def test_sequence_is_tested_against_subjects_not_the_residual():
    frame = simulated(sizes=(11, 4))
    totals = np.log(frame.AUC).groupby([frame.sequence, frame.subject]).sum()
    assert one(frame).anova[0].p == close(stats.ttest_ind(totals["TR"], totals["RT"]).pvalue)


def test_a_negative_between_subject_variance_is_said_and_gives_no_cv():
    frame = simulated()
    frame["AUC"] /= np.exp(0.9 * np.log(frame.AUC).groupby(frame.subject).transform("mean"))
    c = one(frame)
    assert c.var_between < 0
    assert c.cv_between is None
    assert "negative" in c.notes[0]


def test_paired_is_the_paired_t_analysis():
    frame = simulated(("RT",), 14).drop(columns=["sequence", "period"])
    logs = {t: np.log(rows.AUC.to_numpy()) for t, rows in frame.groupby("treatment")}
    expected = stats.ttest_rel(logs["T"], logs["R"]).confidence_interval(0.9)
    c = one(frame, "paired")
    assert c.difference_ci == close(tuple(expected))
    assert c.df == 13
