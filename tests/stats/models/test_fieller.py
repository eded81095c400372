import pytest
from scipy import stats

from tests.support import close, one, percent, reference_frame, reference_rows, simulated

ORIGINAL = {"name": "AUC", "transform": "none"}


@pytest.mark.parametrize("row", reference_rows("fieller/expected.csv"))
def test_reference_sets(row):
    frame = reference_frame(f"{row['family']}/{row['dataset']}.csv")
    design = "parallel" if row["family"] == "parallel" else "2x2"
    exact = one(frame, design, ORIGINAL | {"name": row["endpoint"]}).exact_intervals[0]
    found = [100 * exact.ratio, *percent(exact.ci), exact.g, exact.df]
    assert found == close([row[name] for name in ("pe", "lower", "upper", "g", "df")])


def test_at_each_bound_the_test_of_t_minus_theta_r_is_just_significant():
    frame = simulated(sizes=(9, 5))
    wide = frame.pivot(index=["sequence", "subject"], columns="treatment", values="AUC")
    for theta in one(frame, endpoint=ORIGINAL).exact_intervals[0].ci:
        contrast = wide["T"] - theta * wide["R"]
        assert stats.ttest_ind(contrast["TR"], -contrast["RT"]).pvalue == close(0.1)


def test_an_unbounded_interval_is_said_to_be_so():
    frame = simulated()
    frame["AUC"] -= frame.AUC[frame.treatment == "R"].mean() - 1
    exact = one(frame, endpoint=ORIGINAL).exact_intervals[0]
    assert exact.ci is None
    assert "unbounded" in exact.reason


def test_a_warning_when_the_exact_interval_would_decide_otherwise():
    frame = simulated(ratio=1.1)
    c = one(frame, endpoint=ORIGINAL, agency="none")
    between = round((c.ci[1] + c.exact_intervals[0].ci[1]) / 2, 4)
    assert not c.warnings
    assert "otherwise" in one(frame, endpoint=ORIGINAL | {"limits": [0.5, between]}).warnings[0]
