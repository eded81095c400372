import numpy as np

from bioeq_report.stats.roots import solve
from tests.support import close


def test_many_roots_at_full_precision():
    cubes = np.geomspace(1e-6, 1e6, 50)
    assert solve(lambda x: x**3 - cubes, np.zeros(50), np.full(50, 101.0)) == close(
        np.cbrt(cubes), 1e-11
    )


def test_without_a_change_of_sign_the_nearer_end_is_given():
    assert solve(lambda x: x + 1, np.array([0.0, -5]), np.array([3.0, -2])).tolist() == [0, -2]
