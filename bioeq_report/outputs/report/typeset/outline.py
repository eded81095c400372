"""Numbers headings, tables and figures as a template reaches them, for the contents."""

from dataclasses import dataclass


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

    def _caption(self, entries: list[Entry], kind: str, title: str) -> Entry:
        number = len(entries) + 1
        entries.append(
            Entry(len(self._counts) + 1, f"{kind} {number}", title, f"{kind.lower()}-{number}")
        )
        return entries[-1]
