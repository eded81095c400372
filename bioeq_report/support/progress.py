"""Long work says how far it is. Nothing is shown unless a front end listens."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LISTENER: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def stage(text: str) -> None:
    if listener := _LISTENER.get():
        listener(text)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def typesetting() -> Iterator[None]:
    """Passes on the page that WeasyPrint has reached, which it tells only to its log."""
    if _LISTENER.get() is None:
        yield
        return
    stage("Typesetting the PDF")
    logger, handler = logging.getLogger("weasyprint.progress"), _Pages()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Pages(logging.Handler):
    doing = "Typesetting the PDF"

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if "Repagination" in message:
            self.doing = "Numbering the pages"
        elif page := re.search(r"layout - Page (\d+)", message):
            stage(f"{self.doing}, page {page[1]}")
        elif "Creating PDF" in message:
            stage("Writing the PDF")
