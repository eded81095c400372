import numpy as np
import pytest

from bioeq_report import InputError, power, sample_size
from bioeq_report.planning.designs import SEQUENCES, planned_design
from tests.support import close, one, reference_frame, simulated


def assumptions(row):
    shift = row.scale == "additive"
    return {
        "cv": row.cv,
        "ratio": row.theta0 + shift,
        "limits": (row.theta1 + shift, row.theta2 + shift),
        "alpha": row.alpha,
        "transform": "none" if shift else "log",
        "arms": "all-in-one",
    }


def test_every_reference_power():
    table = reference_frame("power/expected.csv")
    found = [
        power(r.design, n_by_sequence=list(map(int, r.n_by_sequence.split("|"))), **assumptions(r))
        for r in table.itertuples()
    ]
    assert found == pytest.approx(list(table.power), abs=1e-8)


def test_every_reference_sample_size():
    table = reference_frame("power/expected_sample_size.csv")
    assert [
        sample_size(r.design, power=r.target_power, **assumptions(r)) for r in table.itertuples()
    ] == list(table.n_total)


@pytest.mark.parametrize("all_arms", [False, True])
@pytest.mark.parametrize("name", [*sorted(set(SEQUENCES) - {"parallel"}), "TRR|RTR", "TR|RT|TT|RR"])
def test_the_plan_has_the_df_and_standard_error_of_the_run(name, all_arms):
    design = planned_design(name, all_arms=all_arms)
    higher = "X" in design.sequences[0]
    arms = {"arms": "all-in-one"} if all_arms and higher else {}
    c = one(
        simulated(design.sequences, 5),
        name if name in SEQUENCES else "replicate",
        tests=["tost"],
        **arms,
    )
    sizes = np.full(len(design.sequences), 5)
    assert (design.df(sizes), design.se_factor(sizes)) == close((c.df, c.se / c.var_within**0.5))


@pytest.mark.parametrize("any_n", [False, True])
def test_a_grid_is_one_call_and_each_size_is_the_least(any_n):
    grid = {"cv": np.linspace(0.15, 0.9, 40)[:, None], "ratio": np.linspace(0.82, 1.2, 30)}
    n = sample_size("2x3x3", power=0.9, any_n=any_n, **grid)
    assert n.shape == (40, 30)
    assert np.all(power("2x3x3", n=n, **grid) >= 0.9)
    assert np.all(power("2x3x3", n=n - (1 if any_n else 3), **grid) < 0.9)
    assert n[7, 9] == sample_size(
        "2x3x3", power=0.9, any_n=any_n, cv=grid["cv"][7, 0], ratio=grid["ratio"][9]
    )


@pytest.mark.parametrize("ratio", [0.8, 1.25, 0.7, [0.95, 1.3], 0.8000001])
def test_a_ratio_at_the_limits_is_refused(ratio):
    with pytest.raises(InputError, match="limits"):
        sample_size("2x2", cv=0.3, ratio=ratio)
