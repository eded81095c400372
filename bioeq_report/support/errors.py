"""The one error that bad input raises."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

SHOWN_PER_KIND = 12


class InputError(Exception):
    """Input that cannot be used. Each of `faults` gives a place, a cause and a remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class Unsure(InputError):
    """Input that could be read in several ways. Each of `answers` has the spec's keys for one."""

    def __init__(
        self, fault: str | Sequence[str], question: str, answers: Mapping[str, Mapping[str, Any]]
    ) -> None:
        super().__init__(*([fault] if isinstance(fault, str) else fault))
        self.question, self.answers = question, answers

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Unsure, (self.faults, self.question, self.answers)


class Faults:
    """Gathers faults so that all are reported at once, without a flood of one kind."""

    def __init__(self) -> None:
        self._shown: list[str] = []
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, place: str, message: str) -> None:
        if f"{place}: {message}" in self._shown:
            return
        self._counts[kind] += 1
        if self._counts[kind] <= SHOWN_PER_KIND:
            self._shown.append(f"{place}: {message}")

    def __bool__(self) -> bool:
        return bool(self._shown)

    def raise_any(self) -> None:
        if self._shown:
            more = [
                f"... and {count - SHOWN_PER_KIND} more of the same kind ({kind})."
                for kind, count in self._counts.items()
                if count > SHOWN_PER_KIND
            ]
            raise InputError(*self._shown, *more)


@contextmanager
def library_errors(name: str, kind: str, remedy: str) -> Iterator[None]:
    """A parser of a binary format may fail in any way, a Rust panic included."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = str(error)[:100] or type(error).__name__
        raise InputError(f"{name}: this {kind} cannot be read ({cause}). {remedy}") from None
