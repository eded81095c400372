import numpy as np
from statsmodels.stats.weightstats import ttost_paired

from tests.support import close, one, simulated


def test_each_side_has_its_own_statistic_and_p_value():
    frame = simulated(("RT",), 14, ratio=1.15)
    logs = {t: np.log(rows.AUC.to_numpy()) for t, rows in frame.groupby("treatment")}
    p, lower, upper = ttost_paired(logs["T"], logs["R"], np.log(0.85), np.log(1.3))
    c = one(frame, "paired", {"name": "AUC", "limits": "85-130%"})
    sides = c.one_sided
    assert (sides.t_lower, sides.p_lower) == close(lower[:2])
    assert (sides.t_upper, sides.p_upper) == close(upper[:2])
    assert c.tests["tost"].p == close(p)
