"""Loads WeasyPrint, or says how to install the system library that it needs."""

import contextlib
import io
import shutil
import sys
from types import ModuleType

from bioeq_report.support.errors import InputError

_COMMANDS = {
    "apt-get": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "dnf": "sudo dnf install pango",
    "zypper": "sudo zypper install libpango-1_0-0 libharfbuzz-subset0",
    "pacman": "sudo pacman -S pango",
    "apk": "sudo apk add pango",
}


def install_command() -> str:
    if sys.platform == "darwin":
        return "brew install pango"
    if sys.platform == "win32":
        return "pacman -S mingw-w64-x86_64-pango (in a shell of MSYS2, from msys2.org)"
    found = (command for tool, command in _COMMANDS.items() if shutil.which(tool))
    return next(found, "your system's package manager (the package is pango)")


def load_weasyprint() -> ModuleType:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # its own advice would spoil --json
            import weasyprint
    except OSError:
        raise InputError(
            f"A PDF needs the Pango library, which was not found. Install it with: "
            f"{install_command()}. Until then, `run --no-report` gives all the results."
        ) from None
    module: ModuleType = weasyprint
    return module


def has_pango() -> bool:
    try:
        load_weasyprint()
    except InputError:
        return False
    return True


def pango_version() -> str:
    load_weasyprint()
    from weasyprint.text.ffi import pango

    number = pango.pango_version()
    return f"{number // 10000}.{number // 100 % 100}.{number % 100}"
