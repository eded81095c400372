import pytest

from tests.support import results_of, simulated, without


@pytest.fixture(scope="session")
def frame():
    """Two endpoints, values on both sides of 1,000, and one value missing."""
    table = simulated(sizes=(7, 6), names=("AUC", "Cmax"))
    table["AUC"] = (table.AUC * 18).round(2)
    return without(table, (3, 2)).reset_index(drop=True)


@pytest.fixture(scope="session")
def same_as_plain(frame, tmp_path_factory):
    """Whether a file gives the very bytes that the plain CSV gives."""

    def results(table, **settings):
        return results_of(
            tmp_path_factory.mktemp("form"), table, **{"endpoints": ["AUC", "Cmax"]} | settings
        )

    expected = results(frame)
    return lambda table, **settings: results(table, **settings) == expected
