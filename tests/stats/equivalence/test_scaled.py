import numpy as np
import pytest

from tests.support import close, one, percent, reference_frame, reference_rows, refusal, simulated

FULL = ("TRTR", "RTRT")


@pytest.mark.parametrize("row", reference_rows("replicate/expected_fda_scaled.csv"))
def test_fda_reference_sets(row):
    endpoint = {"name": row["endpoint"], "method": row["method"].removeprefix("fda_")}
    c = one(reference_frame(f"replicate/{row['dataset']}.csv"), "replicate", endpoint, agency="fda")
    assert (c.scaled.sw_r, c.df_wr, c.scaled.upper_bound) == close(
        (row["sw_r"], row["df_wr"], row["bound"])
    )
    assert c.scaled.sw_ratio_upper == (row["sw_ratio_upper"] and close(row["sw_ratio_upper"]))
    assert (c.scaled.applies, c.bioequivalent) == (
        row["scaling_applies"] == "yes",
        row["verdict"] == "pass",
    )
    assert len(c.details.analysis_sets["bound"]) == row["n_complete"]
    if c.method == "rsabe" and c.scaled.applies:
        assert (c.estimate, c.se, c.df, *percent(c.ci)) == close(
            [row[k] for k in ("estimate", "se", "df", "lower", "upper")]
        )
    else:
        assert c.model == "fda-mixed"


def with_sw_r(sw, method, name="Cmax", sequences=FULL, **settings):
    frame, endpoint = simulated(sequences, 12, names=(name,)), {"name": name, "method": method}
    frame[name] **= sw / one(frame, "replicate", endpoint, **settings).sw_r
    return one(frame, "replicate", endpoint, **settings)


@pytest.mark.parametrize(
    ("agency", "cv", "limits"),
    [
        ("ema", 0.2999, (80, 125)),
        ("ema", 0.35, (77.23, 129.48)),
        ("ema", 0.45, (72.15, 138.59)),
        ("ema", 0.8, (69.84, 143.19)),
        ("gcc", 0.4, (74.62, 134.02)),
        ("hc", 0.8, (66.67, 150)),
    ],
)
def test_expanded_limits(agency, cv, limits):
    c = with_sw_r(np.sqrt(np.log1p(cv**2)), "abel", agency=agency)
    assert percent(c.limits) == pytest.approx(limits, abs=0.005)


@pytest.mark.parametrize(("sw", "model"), [(0.2938, "fda-mixed"), (0.29401, "contrasts")])
def test_rsabe_switches_at_its_own_sd_under_any_agency(sw, model):
    assert with_sw_r(sw, "rsabe").model == model


@pytest.mark.parametrize(
    ("agency", "method", "name", "sequences", "warned"),
    [
        ("ema", "abel", "Cmax", FULL, False),
        ("ema", "abel", "AUC", FULL, True),
        ("ema", "rsabe", "Cmax", FULL, True),
        ("fda", "abel", "Cmax", FULL, True),
        ("fda", "rsabe", "AUC", FULL, False),
        ("fda", "nti", "AUC", ("TRT", "RTR"), True),
        ("fda", "rsabe", "AUC", ("TRR", "RTR"), True),  # period effects do not cancel
        ("ich", "abel", "Cmax", FULL, True),
        ("hc", "abel", "AUC", FULL, False),
        ("hc", "abel", "Cmax", FULL, True),
        ("who", "abel", "AUC", FULL, False),
        ("who", "abel", "AUC", ("TRT", "RTR"), True),
    ],
)
def test_a_method_that_the_agency_does_not_accept_draws_a_warning(
    agency, method, name, sequences, warned
):
    assert bool(with_sw_r(0.31, method, name, sequences, agency=agency).warnings) is warned


@pytest.mark.parametrize(
    ("agency", "name", "limits"),
    [("ema", "AUC", (0.9, 1.1111)), ("hc", "AUC", (0.9, 1.12)), ("hc", "Cmax", (0.8, 1.25))],
)
def test_narrowed_limits(agency, name, limits):
    c = one(simulated(names=(name,)), endpoint={"name": name, "method": "nti"}, agency=agency)
    assert (c.limits, c.bioequivalent) == (limits, limits[0] < c.ci[0] and c.ci[1] < limits[1])


@pytest.mark.parametrize(
    ("sequences", "design", "endpoint", "expected"),
    [
        (("TR", "RT"), "2x2", {"method": "abel"}, "needs a replicate design"),
        (("TR", "RT"), "2x2", {"method": "nti"}, "needs a replicate design"),
        (("TRR", "RTR", "RRT"), "2x3x3", {"method": "nti"}, "needs T to be given twice"),
        (("TTR", "TRT", "RTT"), "2x3x3", {"method": "rsabe"}, "needs R to be given twice"),
        (FULL, "2x2x4", {"method": "abel", "transform": "none"}, "for logarithms"),
        (FULL, "2x2x4", {"method": "rsabe", "limits": "75-133%"}, "sets the limits"),
    ],
)
def test_a_method_that_the_design_cannot_support_is_refused(
    tmp_path, sequences, design, endpoint, expected
):
    settings = {"design": design, "endpoints": [{"name": "AUC"} | endpoint], "agency": "fda"}
    assert expected in refusal(tmp_path, simulated(sequences, sw=0.6), **settings)


def test_groups_are_weighted_by_their_precision():
    frame = simulated(FULL, 10, sw=0.6).assign(group=lambda f: f.subject.isin([1, 2, 11]))
    endpoint = {"name": "AUC", "method": "rsabe"}
    # With complete data, least squares weights the groups in the same way.
    expected = one(frame, "2x2x4", periods_within="group", tests=["tost"]).estimate
    assert one(frame, "2x2x4", endpoint, periods_within="group").estimate == close(expected)
