"""Numbers headings, tables and figures as a template reaches them, for the contents."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

_OF_SUBJECTS = re.compile(r"(.*\b[Ss]ubject)s? (.+)")
_BETWEEN_SUBJECTS = re.compile(r" to |, | and ")


@dataclass(frozen=True)
class Entry:
    level: int
    number: str
    title: str
    anchor: str


class Outline:
    def __init__(self) -> None:
        self.headings: list[Entry] = []
        self.tables: list[Entry] = []
        self.figures: list[Entry] = []
        self._counts: list[int] = []

    def heading(self, level: int, title: str) -> Entry:
        self._counts = [*self._counts, 0, 0, 0][:level]
        self._counts[-1] += 1
        number = ".".join(map(str, self._counts))
        self.headings.append(Entry(level, number, title, f"section-{number.replace('.', '-')}"))
        return self.headings[-1]

    def table(self, title: str) -> Entry:
        return self._caption(self.tables, "Table", title)

    def figure(self, title: str) -> Entry:
        return self._caption(self.figures, "Figure", title)

    def figures_in_brief(self) -> list[Entry]:
        """A run of figures that differ only in their subjects is one entry."""
        brief: list[Entry] = []
        for stem, entries in groupby(self.figures, lambda entry: _parts(entry)[0]):
            run = list(entries)
            first, last = _parts(run[0])[1], _parts(run[-1])[1]
            if len(run) > 1 and first and last:
                number = f"Figures {run[0].number.split()[1]}–{run[-1].number.split()[1]}"
                run = [replace(run[0], number=number, title=f"{stem}s {first[0]} to {last[-1]}")]
            brief += run
        return brief

    def _caption(self, entries: list[Entry], kind: str, title: str) -> Entry:
        number = len(entries) + 1
        entries.append(
            Entry(len(self._counts) + 1, f"{kind} {number}", title, f"{kind.lower()}-{number}")
        )
        return entries[-1]


def _parts(entry: Entry) -> tuple[str, list[str]]:
    """A title up to the word "subject", and the subjects that it names."""
    match = _OF_SUBJECTS.fullmatch(entry.title)
    if not match or not re.search(r"\bprofiles?\b", match[1], re.I):
        return entry.title, []
    return match[1], _BETWEEN_SUBJECTS.split(match[2])
