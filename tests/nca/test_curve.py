import math
from functools import cache

import numpy as np
import pytest

from bioeq_report.nca.curve import single_dose
from bioeq_report.stats.model import NotEstimable
from tests.support import close, reference_frame, reference_rows

frames = cache(reference_frame)


def curve(points, log_down=False, **more):
    return single_dose(*np.array(list(points.items()), dtype=float).T, log_down=log_down, **more)


@pytest.mark.parametrize(
    "row", reference_rows("nca/expected.csv", lambda r: r["route"] == "extravascular")
)
def test_reference_profiles(row):
    frame = frames(f"nca/{row['dataset']}.csv").dropna()
    frame = frame[
        (frame.subject == row["subject"])
        & (frame.period == row["period"] if row["period"] else True)
    ]
    c = curve(dict(zip(frame.time, frame.conc, strict=True)), row["method"] != "linear")
    found = {
        "cmax": c.values[c.peak],
        "tmax": c.times[c.peak],
        "tlast": c.times[c.last],
        "clast": c.values[c.last],
        "auclast": c.area_to_last,
        "lambda_z": c.terminal.rate,
        "lambda_z_n": len(c.terminal.times),
        "lambda_z_first": c.terminal.times[0],
        "r2_adj": c.terminal.r2_adjusted,
        "aucinf_obs": c.area_to_infinity,
    }
    assert found == close({name: row[f"pub_{name}"] or row[name] for name in found}, 1e-7)


def test_partial_areas_of_an_exponential_are_exact_inside_and_beyond_the_samples():
    c = curve({t: 100 * math.exp(-0.2 * t) for t in (0, 1, 2, 5, 9, 12)}, log_down=True)
    for start, end in ((0, 12), (0.3, 0.6), (1.5, 10), (4, 30), (20, 30)):
        assert c.area(start, end) == close(500 * (math.exp(-0.2 * start) - math.exp(-0.2 * end)))


def test_zeros_count_in_areas_and_not_in_the_slope():
    c = curve({1: 16, 2: 8, 3: 0, 4: 2, 5: 1, 6: 0, 8: 0})
    assert (c.area_to_last, c.area(0, 72), c.area(0, 0.5)) == (26.5, 27, 2)
    assert (c.terminal.times, c.terminal.rate) == ((2, 4, 5), close(math.log(2)))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ({1: 0, 2: 0}, "above zero"),
        ({1: 9, 2: 5, 3: 2}, "fewer than 3"),
        ({1: 9, 2: 1, 3: 2, 4: 3}, "do not fall"),
        ({1: 9, 2: 3, 3: 3, 4: 3}, "do not fall"),
    ],
)
def test_without_a_terminal_phase_there_is_a_reason(points, cause):
    with pytest.raises(NotEstimable, match=cause):
        _ = curve(points).area_to_infinity
