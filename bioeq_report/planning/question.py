"""One planning question, whatever its method or test, and its answer."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bioeq_report.agencies import AGENCIES
from bioeq_report.agencies.fda import FDA_NTI
from bioeq_report.planning import average
from bioeq_report.planning.designs import PlannedDesign, planned_design
from bioeq_report.planning.scaled import scaled_power
from bioeq_report.planning.search import least
from bioeq_report.stats.arrays import Bools, Floats, Ints
from bioeq_report.stats.equivalence.by_name import REGIONS, region
from bioeq_report.stats.equivalence.scaled import sd_from_cv
from bioeq_report.stats.model import NotEstimable
from bioeq_report.stats.power.exact import region_power, true_level
from bioeq_report.study.findings.analysis import plan_other_test, plan_too_small
from bioeq_report.study.findings.model import warnings_in
from bioeq_report.support.errors import InputError
from bioeq_report.support.text import listed


@dataclass(frozen=True, kw_only=True)
class Question:
    """With a scaled method `cv` is the reference's, and `cv_test` the test's if that differs."""

    design: str
    cv: float
    ratio: float
    limits: tuple[float, float] = (0.8, 1.25)
    log: bool = True
    alpha: float = 0.05
    method: str = "abe"
    test: str = "tost"
    agency: str = "ich"
    all_arms: bool = False
    cv_test: float | None = None
    any_n: bool = False
    studies: int = 100_000
    seed: int = 1

    @property
    def scaled(self) -> bool:
        return self.method in ("abel", "rsabe") or (
            self.method == "nti" and not AGENCIES[self.agency].nti_limits
        )

    @property
    def planned(self) -> PlannedDesign:
        design = planned_design(self.design, all_arms=self.all_arms)
        replicate = design.replicates("T") or design.replicates("R")
        if replicate and not self.scaled and AGENCIES[self.agency].replicate_model == "fda-mixed":
            return planned_design(self.design, by_subject=True)
        return design

    def cases(self, given: float, ratios: Floats | None = None) -> average.Cases:
        return average.cases(
            self.cv,
            self.ratio if ratios is None else ratios,
            self.limits,
            self.alpha,
            given,
            log=self.log,
        )

    def power_curve(self, sizes: Ints, ratios: Floats) -> Floats:
        design, c = self.planned, self.cases(1, ratios)
        average.check_sizes(design, sizes)
        if self.scaled:
            self._check_scaled(sizes)
            cvs, abel = (self.cv_test or self.cv, self.cv), AGENCIES[self.agency].abel
            return np.array(
                [
                    scaled_power(
                        self.method,
                        abel,
                        design,
                        sizes,
                        r,
                        cvs,
                        self.alpha,
                        self.studies,
                        self.seed,
                    )
                    for r in ratios
                ]
            )
        if self.test == "tost":
            return average.power_of(design, c, np.tile(sizes, (len(ratios), 1)))
        margin, centre = (c.upper[0] - c.lower[0]) / 2, (c.upper[0] + c.lower[0]) / 2
        try:
            test = region(self.test, self.alpha, float(design.df(sizes)))
        except NotEstimable as error:
            raise InputError(f"{self.test}: {error}. Give more subjects.") from None
        return region_power(
            test, (c.difference - centre) / margin, c.sd[0] * design.se_factor(sizes) / margin
        )

    def power(self, sizes: Ints) -> float:
        return float(self.power_curve(sizes, np.array([self.ratio]))[0])

    def _check_scaled(self, sizes: Ints | None = None) -> None:
        design, needed = self.planned, "TR" if self.method == "nti" else "R"
        if not all(map(design.replicates, needed)) or set("".join(design.sequences)) != {"T", "R"}:
            remedy = " For narrowed limits, give --agency ema." if self.method == "nti" else ""
            raise InputError(
                f"{self.method} needs a replicate design with {' and '.join(needed)} given twice, "
                f"such as 2x2x4.{remedy}"
            )
        if sizes is not None and sizes.min() < 2:
            raise InputError(f"{self.method} needs at least 2 subjects in each sequence.")

    def sample_size(self, target: float) -> int:
        design, c = self.planned, self.cases(target)
        average.check_target(c)
        if self.test == "tost" and not self.scaled:
            return int(average.sample_size_of(design, c, any_n=self.any_n)[0])
        count = len(design.sequences)
        if self.scaled:
            self._check_scaled()
        if self.scaled and self.method == "nti":
            sw_r, sw_t = sd_from_cv(self.cv), sd_from_cv(self.cv_test or self.cv)
            if (
                abs(math.log(self.ratio)) >= math.sqrt(FDA_NTI.theta) * sw_r
                or sw_t >= (FDA_NTI.largest_sd_ratio or 0) * sw_r
            ):
                raise InputError(
                    "The true ratio is on or outside the limits that this CV implies, or the "
                    "test is too "
                    "variable: no sample size gives that power. Assume a ratio nearer to 1."
                )

        def enough(n: Ints, _: Ints) -> Bools:
            try:
                return np.array([self.power(design.allocate(n[0])) >= target])
            except InputError:  # the test does not exist with so few df
                return np.array([False])

        start = np.minimum(average.guess_n(design, c), 40)
        smallest = 2 * count if self.scaled else average.smallest_n(design)
        return int(least(enough, start, smallest, 1 if self.any_n else count)[0])


def checked_question(
    *, limits: tuple[float, float] | None, agency: str | None, arms: str | None, **others: Any
) -> Question:
    """Fills in the defaults that depend on the method, and refuses what could have no effect."""
    method = others["method"]
    agency = agency or {"abel": "ema", "rsabe": "fda", "nti": "fda"}.get(method, "ich")
    narrowed = AGENCIES[agency].narrowed("auc") if method == "nti" else None
    usual = (narrowed.lower, narrowed.upper) if narrowed else (0.8, 1.25 if others["log"] else 1.2)
    question = Question(
        limits=limits or usual, agency=agency, all_arms=arms == "all-in-one", **others
    )
    if question.test not in REGIONS:
        raise InputError(
            f"--test must be {listed(REGIONS, 'or')}. For the 75/75 rule, use simulate."
        )
    if method != "abe" and (
        question.limits != usual or question.test != "tost" or not question.log
    ):
        raise InputError(
            f"{method} has its own limits and test, on logarithms. Remove --limits, --test and "
            f"--transform."
        )
    if question.cv_test and not question.scaled:
        raise InputError("--cv-test has an effect only with a scaled method. Remove it.")
    if arms and set("".join(question.planned.sequences)) == {"T", "R"}:
        raise InputError("--arms has an effect only with more than two products. Remove it.")
    return question


@dataclass(frozen=True, kw_only=True)
class Answer:
    """`n` subjects complete the study, out of `n_dosed`. `power_se` is the Monte Carlo error."""

    n: int
    power: float
    n_by_sequence: tuple[int, ...]
    n_dosed: int
    dropouts: float
    target_power: float | None
    power_se: float | None
    true_level: float | None
    anova_n: int | None
    warnings: tuple[str, ...]
    assumptions: Question


def to_dose(question: Question, n: int, dropouts: float) -> int:
    step = 1 if question.any_n else len(question.planned.sequences)
    return step * math.ceil(round(n / (1 - dropouts) / step, 9)) if dropouts else n


def completing(dosed: int, dropouts: float) -> int:
    return math.floor(round(dosed * (1 - dropouts), 9))


def answer(
    question: Question, target: float | None, given: tuple[int, ...], dropouts: float
) -> Answer:
    """For a `target` power, or else for the `given` subjects dosed, in all or by sequence."""
    design = question.planned
    if target is not None:
        n = question.sample_size(target)
        sizes, dosed = design.allocate(np.array(n)), to_dose(question, n, dropouts)
    else:
        left, dosed = np.array([completing(size, dropouts) for size in given]), sum(given)
        sizes = design.allocate(left[0]) if len(given) == 1 else left
    power = question.power(sizes)
    agency, parallel = AGENCIES[question.agency], design.name == "parallel"
    findings = []
    if agency.rules and (sizes.min() if parallel else sizes.sum()) < agency.minimum_subjects:
        findings.append(plan_too_small(agency.minimum_subjects, parallel))
    if question.test != "tost":
        findings.append(plan_other_test(question.test))
    old = None
    if target is not None and not question.scaled:
        old = int(average.anova_size(design, question.cases(target), any_n=question.any_n)[0])
    return Answer(
        n=int(sizes.sum()),
        power=power,
        n_by_sequence=tuple(sizes.tolist()),
        n_dosed=dosed,
        dropouts=dropouts,
        target_power=target,
        power_se=math.sqrt(power * (1 - power) / question.studies) if question.scaled else None,
        true_level=None
        if question.test == "tost"
        else true_level(region(question.test, question.alpha, float(design.df(sizes))))[0],
        anova_n=old,
        warnings=warnings_in(findings),
        assumptions=question,
    )


@dataclass(frozen=True)
class Variation:
    """The answer if one assumption were otherwise. `n_dosed` is None if no size would do."""

    assumption: str
    value: float
    power: float | None
    n_dosed: int | None


def sensitivity(found: Answer) -> list[Variation]:
    q, target = found.assumptions, found.target_power or 0.8
    step = 0.025 if q.limits[1] - q.limits[0] < 0.3 or q.method == "nti" else 0.05
    away = step if q.ratio > 1 else -step
    changes = [
        *(
            (
                "cv",
                f * q.cv,
                replace(q, cv=f * q.cv, cv_test=q.cv_test and f * q.cv_test),
                found.dropouts,
            )
            for f in (0.8, 1.2, 1.4)
        ),
        *(
            ("ratio", r, replace(q, ratio=r), found.dropouts)
            for r in (q.ratio + k * away for k in (-1, 0.5, 1))
            if r > 0
        ),
        *(
            ("dropouts", d, q, d)
            for d in (found.dropouts + more for more in (0.05, 0.1, 0.2))
            if d < 0.9
        ),
    ]
    variations = []
    for assumption, value, varied, dropouts in changes:
        sizes = np.array(found.n_by_sequence)
        if assumption == "dropouts":
            sizes = q.planned.allocate(np.array(completing(found.n_dosed, dropouts)))
        power = dosed = None
        with suppress(InputError):
            power = varied.power(sizes)
            dosed = to_dose(q, varied.sample_size(target), dropouts)
        variations.append(Variation(assumption, value, power, dosed))
    return variations
