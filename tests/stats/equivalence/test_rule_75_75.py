import pytest

from tests.support import one, simulated, simulated_parallel, theophylline


def test_theophylline():
    rule = one(theophylline()).tests["75-75"]
    assert (rule.equivalent, rule.n_within, rule.n) == (True, 16, 18)


@pytest.mark.parametrize(("lowest", "passes"), [(0.75, True), (0.7499, False)])
def test_both_thresholds_are_inclusive(lowest, passes):
    frame = simulated(sizes=2)
    reference = frame.AUC[frame.treatment == "R"].to_numpy()
    frame.loc[frame.treatment == "T", "AUC"] = reference * [lowest, 1.25, 1, 1.26]
    assert one(frame).tests["75-75"].equivalent is passes


def test_parallel_groups_have_no_result():
    rule = one(simulated_parallel(), "parallel").tests["75-75"]
    assert rule.equivalent is None
    assert "own ratio" in rule.reason
