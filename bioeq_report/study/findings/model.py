"""A finding, and the way to declare a kind of them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, ParamSpec, get_args

from bioeq_report.support.text import listed

Level = Literal["departure", "warning", "note"]
P = ParamSpec("P")


@dataclass(frozen=True)
class Finding:
    """The fields after `text` say what it concerns, and `figures` are what its sentence states."""

    code: str
    level: Level
    text: str
    subject: str | None = None
    period: int | None = None
    endpoint: str | None = None
    analyte: str | None = None
    test: str | None = None
    reference: str | None = None
    figures: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind(Generic[P]):
    """Calling it with its figures gives a finding. Its sentence's docstring is for the manual."""

    code: str
    level: Level
    in_results: bool
    sentence: Callable[P, str]
    brief: str = ""  # of a departure, for the conclusion

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Finding:
        figures = dict(zip(self.sentence.__code__.co_varnames, args, strict=False)) | kwargs
        return Finding(self.code, self.level, self.sentence(*args, **kwargs), figures=figures)


KINDS: dict[str, Kind[...]] = {}


def finding(
    code: str, level: Level = "warning", *, in_results: bool = True, brief: str = ""
) -> Callable[[Callable[P, str]], Kind[P]]:
    """A released code never changes. results.json holds only what the data mean, not their form."""

    def declare(sentence: Callable[P, str]) -> Kind[P]:
        if code in KINDS:
            raise ValueError(f"two kinds of finding have the code {code}")
        KINDS[code] = kind = Kind(code, level, in_results, sentence, brief)
        return kind

    return declare


def warnings_in(findings: Collection[Finding]) -> tuple[str, ...]:
    """A program that reads `warnings` alone must also learn of the departures."""
    return tuple(f.text for level in ("warning", "departure") for f in findings if f.level == level)


def notes_in(findings: Iterable[Finding]) -> tuple[str, ...]:
    return tuple(f.text for f in findings if f.level == "note")


def gathered(findings: Iterable[Finding]) -> list[Finding]:
    """For a reader: each sentence once, after the endpoints that it concerns; the gravest first."""
    alike = defaultdict(list)
    for f in findings:
        alike[f.level, f.text].append(f)
    found = []
    for first, *others in alike.values():
        labels = dict.fromkeys(
            f"{f.analyte or ''} {f.endpoint}".strip() for f in (first, *others) if f.endpoint
        )
        found.append(
            replace(first, text=f"{listed(labels, most=6)}: {first.text}") if labels else first
        )
    return sorted(found, key=lambda f: get_args(Level).index(f.level))
