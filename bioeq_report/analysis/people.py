"""Who the subjects were, as far as the clinic's files say."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from bioeq_report.stats.descriptive import Summary, summarise
from bioeq_report.study.model import Person, Study, Subject

MEASURES = ("age", "weight", "height", "bmi")
_KILOGRAMS = {"kg": 1.0, "lb": 0.45359237, "lbs": 0.45359237}
_METRES = {"m": 1.0, "cm": 0.01, "in": 0.0254, "inch": 0.0254, "inches": 0.0254}


@dataclass(frozen=True)
class Demographics:
    """Of `n` subjects. What is unknown lowers a measure's own n, or is counted under None."""

    n: int
    measures: Mapping[str, Summary]
    sex: Counter[str | None]
    race: Counter[str | None]


def bmi(study: Study, person: Person) -> float | None:
    """In kg/m². None unless the files give the units of both weight and height."""
    kilograms = _KILOGRAMS.get(study.person_units.get("weight", "").casefold())
    metres = _METRES.get(study.person_units.get("height", "").casefold())
    if not (kilograms and metres and person.weight and person.height):
        return None
    return person.weight * kilograms / (person.height * metres) ** 2


def measures_of(study: Study, subject: Subject) -> dict[str, float | None]:
    p = subject.person
    values = (p.age, p.weight, p.height, bmi(study, p)) if p else (None,) * len(MEASURES)
    return dict(zip(MEASURES, values, strict=True))


def describe_people(study: Study, subjects: Iterable[Subject]) -> Demographics:
    members = list(subjects)
    measured = [measures_of(study, subject) for subject in members]
    return Demographics(
        len(members),
        {
            name: summarise(np.array([own[name] for own in measured if own[name] is not None]))
            for name in MEASURES
        },
        Counter(s.person.sex if s.person else None for s in members),
        Counter(s.person.race if s.person else None for s in members),
    )
