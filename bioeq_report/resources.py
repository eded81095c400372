"""Where the shipped templates and examples are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel holds these folders inside the package; a checkout holds them beside it.
_HOME = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

TEMPLATES = _HOME / "templates"
EXAMPLES = _HOME / "study_specs"
