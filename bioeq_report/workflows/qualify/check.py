"""One expected figure beside the one obtained."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Check:
    """`expected` is as its source prints it. Without a `tolerance` it must be met exactly."""

    name: str
    expected: str
    obtained: object
    tolerance: float | None

    @property
    def passed(self) -> bool:
        if self.tolerance is None:
            return str(self.obtained).casefold() == self.expected.casefold()
        if isinstance(self.obtained, bool) or not isinstance(self.obtained, int | float):
            return False
        return abs(self.obtained - float(self.expected)) <= self.tolerance * (1 + 1e-9)


def figure(name: str, expected: str, obtained: object, tolerance: float | None = None) -> Check:
    """By default the figure must round to the printed digits."""
    if tolerance is None:
        tolerance = float(Decimal(5).scaleb(int(Decimal(expected).as_tuple().exponent) - 1))
    return Check(name, expected, obtained, tolerance)


def exactly(name: str, expected: object, obtained: object) -> Check:
    return Check(name, str(expected), obtained, None)


@dataclass(frozen=True)
class Case:
    title: str
    source: str
    compute: Callable[[], Iterable[Check]]


@dataclass(frozen=True)
class Outcome:
    title: str
    source: str
    checks: tuple[Check, ...]

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]


def run_case(case: Case) -> Outcome:
    """An error is a failed check, so that the report is still written and shows it."""
    try:
        checks = tuple(case.compute())
    except Exception as error:
        checks = (exactly("The calculation", "a result", f"{type(error).__name__}: {error}"),)
    return Outcome(case.title, case.source, checks)
