"""Where a fact came from."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple


class Origin(NamedTuple):
    """`line` is as the user sees it, and `word` is what the file's kind calls one."""

    file: str
    line: int
    word: str = "line"


def place(origins: Iterable[Origin]) -> str:
    """As a message starts: `pk.csv, lines 4 and 9`."""
    by_file = defaultdict(set)
    for origin in origins:
        by_file[origin.file, origin.word].add(origin.line)
    return "; ".join(_lines(*key, sorted(lines)) for key, lines in by_file.items())


def _lines(file: str, word: str, lines: list[int]) -> str:
    if len(lines) == 1:
        return f"{file}, {word} {lines[0]}"
    shown = ", ".join(map(str, lines[:-1][:8]))
    return f"{file}, {word}s {shown}{', ...' if len(lines) > 9 else ''} and {lines[-1]}"
