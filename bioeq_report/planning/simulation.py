"""How often each test and approach to missing data concludes equivalence, by simulation."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bioeq_report.planning.average import check_sizes
from bioeq_report.planning.designs import layout_of, planned_design
from bioeq_report.stats.arrays import Bools, Floats
from bioeq_report.stats.equivalence.by_name import region
from bioeq_report.stats.equivalence.rule_75_75 import count_within, passes, subject_ratios
from bioeq_report.stats.model import TEST, Fit, Layout, NotEstimable
from bioeq_report.stats.models.crossover import fit_crossover
from bioeq_report.stats.models.parallel import fit_parallel
from bioeq_report.stats.models.park_choi import fit_park_choi
from bioeq_report.stats.models.random_subject import fit_random_subject
from bioeq_report.support.errors import InputError

_VALUES_AT_ONCE = 500_000
_MODELS: dict[str, Callable[[Layout, Floats], Fit]] = {
    "complete-case": fit_crossover,
    "max-likelihood": fit_park_choi,
    "all-available": partial(fit_random_subject, containment=False),
}


@dataclass(frozen=True)
class Setting:
    """On logs. `dropouts` is how many subjects of each sequence lack the last period."""

    design: str
    n: tuple[int, ...]
    dropouts: tuple[int, ...]
    sd: float
    correlation: float
    difference: float


@dataclass(frozen=True)
class Rate:
    """A study that cannot be analysed counts as not concluding equivalence."""

    missing: str
    test: str
    rate: float
    se: float
    not_estimable: int


@dataclass(frozen=True)
class Simulated:
    setting: Setting
    rates: tuple[Rate, ...]


def park_choi_settings() -> list[Setting]:
    """Their tables 1 and 2. The paper says σ = 0.2, but its figures are those of σ² = 0.02."""
    differences = (-0.25, -0.2231, -0.2, -0.1, 0, 0.1, 0.2, 0.2231, 0.25)
    return [
        Setting("2x2", (12, 12), dropouts, math.sqrt(0.02), correlation, difference)
        for dropouts, correlation, difference in itertools.product(
            ((2, 2), (2, 1)), (0.2, 0.5, 0.8), differences
        )
    ]


@dataclass(frozen=True)
class Simulation:
    approaches: Sequence[str] = ("complete-case", "max-likelihood")
    tests: Sequence[str] = ("tost", "anderson-hauck")
    limits: tuple[float, float] = (0.8, 1.25)
    alpha: float = 0.05
    studies: int = 10_000
    seed: int = 1

    def run(self, settings: Sequence[Setting]) -> Iterator[Simulated]:
        for setting, seed in zip(
            settings, np.random.SeedSequence(self.seed).spawn(len(settings)), strict=True
        ):
            try:
                yield self._one(setting, np.random.default_rng(seed))
            except NotEstimable as error:
                raise InputError(
                    f"This cannot be simulated, because {error}. Change the design, n or dropouts."
                ) from None

    def _one(self, setting: Setting, rng: np.random.Generator) -> Simulated:
        layout, complete = _observations(setting)
        passed = {(approach, test): 0 for approach in self.approaches for test in self.tests}
        failed = dict.fromkeys(self.approaches, 0)
        block = max(1, _VALUES_AT_ONCE // len(complete))
        for done in range(0, self.studies, block):
            count = min(block, self.studies - done)
            shared = rng.standard_normal((sum(setting.n), count))[layout.subject]
            own = rng.standard_normal((len(complete), count))
            y = setting.sd * (
                math.sqrt(setting.correlation) * shared + math.sqrt(1 - setting.correlation) * own
            )
            y += setting.difference * (layout.treatment == TEST)[:, None]
            for approach in self.approaches:
                rows = complete | (approach != "complete-case")
                model = (
                    partial(fit_parallel, pooled=False)
                    if setting.design == "parallel"
                    else _MODELS[approach]
                )
                fit = model(layout.take(rows), y[rows])
                usable = (fit.contrast.se > 0) & (True if fit.converged is None else fit.converged)
                failed[approach] += int(np.sum(~usable))
                for test in self.tests:
                    passed[approach, test] += self._count(
                        test, fit, usable, layout.take(rows), y[rows]
                    )
        rates = ((*key, count / self.studies) for key, count in passed.items())
        return Simulated(
            setting,
            tuple(
                Rate(a, t, p, math.sqrt(p * (1 - p) / self.studies), failed[a]) for a, t, p in rates
            ),
        )

    def _count(self, test: str, fit: Fit, usable: Bools, layout: Layout, y: Floats) -> int:
        if test == "75-75":
            ratios = subject_ratios(layout, np.exp(y))
            return sum(passes(within, len(ratios)) for within in count_within(ratios).tolist())
        lower, upper = np.log(self.limits)
        margin, c = (upper - lower) / 2, fit.contrast
        distance, dfs = np.abs(c.estimate - (upper + lower) / 2) / margin, np.round(c.df, 1)
        count = 0
        for df in np.unique(dfs[usable]).tolist():  # to one decimal, so that boundaries are shared
            at = usable & (dfs == df)
            count += int(
                region(test, self.alpha, df).accepts(distance[at], c.se[at] / margin).sum()
            )
        return count


def _observations(setting: Setting) -> tuple[Layout, Bools]:
    """What is observed, and which of it belongs to subjects who have both products throughout."""
    design, sizes = planned_design(setting.design), np.array(setting.n)
    check_sizes(design, sizes - np.array(setting.dropouts))
    layout = layout_of(design.name, design.sequences, sizes)
    leaves = np.concatenate(
        [np.arange(n) < gone for n, gone in zip(setting.n, setting.dropouts, strict=True)]
    )
    periods = len(design.sequences[0])
    absent = leaves[layout.subject] & (np.arange(len(layout.subject)) % periods == periods - 1)
    compared = layout.treatment <= TEST  # two products at a time
    incomplete = np.isin(layout.subject, layout.subject[absent & compared])
    return layout.take(compared & ~absent), ~incomplete[compared & ~absent]
