import numpy as np
import pytest
from scipy import stats

from tests.support import close, one, percent, reference_frame, reference_rows, simulated_parallel


@pytest.mark.parametrize("row", reference_rows("parallel/expected.csv"))
def test_reference_sets(row):
    c = one(
        reference_frame(f"parallel/{row['dataset']}.csv"), "parallel", "PK", model=row["method"]
    )
    found = [c.estimate, c.se, c.df, 100 * c.ratio, *percent(c.ci), c.mean_test, c.mean_reference]
    names = ["estimate", "se", "df", "pe", "lower", "upper", "gmean_t", "gmean_r"]
    assert found == close([row[name] for name in names])
    assert (c.n_test, c.n_reference) == (row["n_t"], row["n_r"])


def test_welch_is_the_default():
    frame = simulated_parallel((20, 6), sw={"T": 0.1, "R": 0.9})
    logs = {t: np.log(rows.AUC) for t, rows in frame.groupby("treatment")}
    expected = stats.ttest_ind(logs["T"], logs["R"], equal_var=False)
    c = one(frame, "parallel")
    assert (*c.difference_ci, c.df) == close((*expected.confidence_interval(0.9), expected.df))
