import math
import statistics

import numpy as np
import pytest

from bioeq_report.stats.descriptive import Summary, summarise
from tests.support import close, one, theophylline


def test_summaries_by_treatment_and_by_sequence_and_period():
    frame = theophylline()
    cells = one(frame).details.summaries
    assert len(cells) == 2 + 4
    for cell in cells:
        rows = frame[frame.treatment == cell.treatment]
        values = list(rows.AUC[rows.period == cell.period] if cell.period else rows.AUC)
        mean, sd, s = statistics.mean(values), statistics.stdev(values), cell.statistics
        assert (s.n, s.mean, s.sd, s.cv) == close((len(values), mean, sd, sd / mean))
        assert (s.minimum, s.maximum) == (min(values), max(values))
        assert s.median == close(statistics.median(values))
        assert s.geometric_mean == close(statistics.geometric_mean(values))
        assert math.log(1 + s.geometric_cv**2) == close(statistics.variance(map(math.log, values)))


def test_bias_factors_match_a_simulation():
    summary = summarise(np.exp([-0.8, 0, 0.8]))  # the logarithms have an SD of 0.8
    geometric_means = np.exp(np.random.default_rng(1).normal(0, 0.8, (400_000, 3)).mean(axis=1))
    assert summary.bias_for_median == pytest.approx(geometric_means.mean(), abs=0.003)
    assert summary.bias_for_mean == pytest.approx(
        geometric_means.mean() / math.exp(0.32), abs=0.003
    )


def test_what_does_not_exist_is_none():
    assert summarise(np.array([])) == Summary(0)
    assert summarise(np.array([2.0])).sd is None
    assert summarise(np.array([0.0, 2.0])).geometric_mean is None
