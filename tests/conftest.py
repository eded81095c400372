import os

# Set before numpy loads: the test workers would otherwise compete for the cores.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["BIOEQ_TRACEBACK"] = "1"

import pytest
from hypothesis import settings

from bioeq_report import run
from tests.support import EXAMPLES, run_study

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def theophylline_run(tmp_path_factory):
    """The example with its report. Tests must not change the folder."""
    return run(EXAMPLES / "theophylline.yaml", tmp_path_factory.mktemp("theophylline"))


@pytest.fixture
def study(tmp_path):
    """A study's folder with three runs of the theophylline data, without reports."""
    for _ in range(3):
        run_study(tmp_path)
    return tmp_path / "output" / "S1"
