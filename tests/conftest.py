import os

# Set before numpy loads: the test workers would otherwise compete for the cores.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import settings

from bioeq_report import run
from tests.support import EXAMPLES

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def theophylline_run(tmp_path_factory):
    """The example with its report. Tests must not change the folder."""
    return run(EXAMPLES / "theophylline.yaml", tmp_path_factory.mktemp("theophylline"))
