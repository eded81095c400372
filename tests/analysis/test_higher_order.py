import numpy as np
import pytest
from scipy import stats

from bioeq_report import analyse
from tests.support import close, one, percent, reference_frame, reference_rows, simulated

WILLIAMS = ("ABR", "BRA", "RAB", "BAR", "ARB", "RBA")


@pytest.mark.parametrize("row", reference_rows("higher_order/expected.csv"))
def test_reference_sets(row):
    c = one(
        reference_frame(f"higher_order/{row['dataset']}.csv"),
        "higher-order",
        row["endpoint"],
        treatments={"test": row["test"], "reference": row["reference"]},
        **({"arms": "all-in-one"} if row["method"] == "all_treatments" else {}),
    )
    assert (c.estimate, c.df) == close((row["estimate"], row["df"]))
    if row["df"]:
        assert [c.se, *percent(c.ci), c.var_within] == close(
            [row[k] for k in ("se", "lower", "upper", "mse")]
        )
    else:
        assert (c.se, c.ci, c.bioequivalent) == (None, None, None)
        assert "no degrees of freedom" in c.reason


def study(multiplicity, p_values):
    """A Williams design in which TOST has these p-values for A and B."""
    frame, treatments = simulated(WILLIAMS, 4, sw=0.12), {"test": ["A", "B"], "reference": "R"}
    for label, p in zip("AB", p_values, strict=True):
        c = one(frame, "3x6x3", treatments=treatments | {"test": label})
        frame.loc[frame.treatment == label, "AUC"] *= (
            1.25 / c.ratio * np.exp(stats.t.ppf(p, c.df) * c.se)
        )
    return analyse(
        frame, design="3x6x3", endpoints=["AUC"], treatments=treatments, multiplicity=multiplicity
    )


@pytest.mark.parametrize(
    ("multiplicity", "p_values", "levels", "passed", "verdict"),
    [
        ("none", (0.04, 0.01), [0.05, 0.05], [True, True], True),
        ("none", (0.2, 0.01), [0.05, 0.05], [False, True], False),
        ("bonferroni", (0.04, 0.01), [0.025, 0.025], [False, True], True),
        ("holm", (0.04, 0.01), [0.05, 0.025], [True, True], True),
        ("holm", (0.04, 0.03), [0.025, 0.025], [False, False], False),
    ],
)
def test_multiplicity(multiplicity, p_values, levels, passed, verdict):
    result = study(multiplicity, p_values)
    assert [c.alpha for c in result.comparisons] == levels
    assert ([c.bioequivalent for c in result.comparisons], result.bioequivalent) == (
        passed,
        verdict,
    )
