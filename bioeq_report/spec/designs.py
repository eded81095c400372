"""The designs that a spec can declare."""

from dataclasses import dataclass
from typing import Literal

DesignName = Literal["2x2", "parallel", "paired"]
Family = Literal["2x2", "parallel", "paired"]


@dataclass(frozen=True)
class Design:
    """A count of None may be any that the family allows."""

    family: Family
    title: str
    treatments: int | None = None
    sequences: int | None = None
    periods: int | None = None

    @property
    def crossover(self) -> bool:
        return self.family not in ("parallel", "paired")


DESIGNS: dict[str, Design] = {
    "2x2": Design("2x2", "two-period, two-sequence crossover", 2, 2, 2),
    "parallel": Design("parallel", "parallel-group study"),
    "paired": Design("paired", "paired study", 2),
}
