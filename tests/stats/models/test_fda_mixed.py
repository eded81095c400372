import numpy as np
import pytest

from bioeq_report import analyse
from bioeq_report.stats.models import fda_mixed
from tests.support import close, one, percent, reference_frame, reference_rows, simulated


@pytest.mark.parametrize("row", reference_rows("replicate/expected_fda_mixed.csv"))
def test_reference_sets(row):
    c = one(
        reference_frame(f"replicate/{row['dataset']}.csv"),
        "replicate",
        row["endpoint"],
        agency="fda",
        tests=["tost"],
    )
    assert c.model == "fda-mixed"
    assert percent(c.ci) == pytest.approx([row["lower"], row["upper"]], abs=0.001)
    assert c.df == pytest.approx(row["df"], abs=0.02)
    assert c.components["minus2_reml"] == pytest.approx(row["minus2_reml"], abs=1e-6)
    for name in ("var_wr", "var_wt", "var_br", "var_bt", "cov_b", "var_total_t"):
        assert c.components.get(name) == (row[name] and close(row[name], 1e-3))


@pytest.mark.parametrize(
    "sequences", [("TRTR", "RTRT"), ("TRT", "RTR"), ("TRR", "RTR", "RRT"), ("TR", "RT", "TT", "RR")]
)
def test_it_converges_on_small_incomplete_studies(sequences):
    names = [f"E{i}" for i in range(12)]
    frame = simulated(sequences, 7, names=names).sample(frac=0.9, random_state=1)
    result = analyse(frame, design="replicate", endpoints=names, model="fda-mixed", tests=["tost"])
    assert [c.reason for c in result.comparisons] == [None] * len(names)


def test_a_fit_that_does_not_converge_is_never_a_result(monkeypatch):
    frame = simulated(("TRTR", "RTRT"), names=("AUC", "Tmax"))
    monkeypatch.setattr(fda_mixed, "_MOST_STEPS", 1)
    result = analyse(frame, design="2x2x4", endpoints=["AUC", "Tmax"], agency="fda")
    c = result.comparison("AUC")
    assert (c.ratio, c.ci, c.se, c.mean_test, c.bioequivalent, result.bioequivalent) == (
        *[None] * 5,
        False,
    )
    assert "did not converge" in result.conclusion


def test_identical_replicates_have_no_maximum():
    frame = simulated(("TRTR", "RTRT"), names=("AUC", "Tmax"))
    frame["AUC"] = np.where(
        frame.treatment == "T",
        frame.groupby(["subject", "treatment"]).AUC.transform("first"),
        frame.AUC,
    )
    assert (
        analyse(frame, design="2x2x4", endpoints=["AUC", "Tmax"], agency="fda").comparison("AUC").ci
        is None
    )
