"""Where the shipped templates and examples are, and how a process of ours uses memory."""

import atexit
import gc
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds these folders inside the package; a checkout holds them beside it.
_HOME = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

TEMPLATES = _HOME / "templates"
EXAMPLES = _HOME / "study_specs"


def collect_garbage_rarely() -> None:
    """A run makes millions of objects and few cycles, so the usual collections only cost time."""
    gc.set_threshold(2_000_000, 5, 5)
    atexit.register(gc.freeze)
