"""The data with the spec's exclusions applied, and the analysis set that a plan takes from it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bioeq_report.analysis.demands import (
    check_methods,
    corrected_series,
    match_exclusions,
    series_with_sections,
)
from bioeq_report.analysis.plan import Plan
from bioeq_report.data.study import StudyData
from bioeq_report.errors import Faults
from bioeq_report.spec.load import LoadedSpec
from bioeq_report.spec.schema import Spec
from bioeq_report.stats.arrays import Bools, Floats, Ints
from bioeq_report.stats.model import REFERENCE, TEST, Layout, NotEstimable
from bioeq_report.text import natural_key


@dataclass(frozen=True)
class AnalysisSet:
    """The records analysed, as positions in the data and as a model's layout."""

    rows: Ints
    layout: Layout
    n: int
    n_test: int
    n_reference: int
    n_both: int


class Dataset:
    """`exclusion` holds, for each value, the index of its entry under `exclude`, or -1."""

    def __init__(self, loaded: LoadedSpec, data: StudyData) -> None:
        self.spec: Spec = loaded.spec
        self.data = data
        self.reading_warnings = (*loaded.document.warnings, *data.reading.warnings)
        records = data.records
        self.subjects = tuple(dict.fromkeys(record.subject for record in records))
        self.subject = _codes([r.subject for r in records], self.subjects)
        self.sequence = _codes([r.sequence or "" for r in records])
        self.period = np.array([r.period or 0 for r in records], dtype=np.intp)
        self.groups = sorted({r.group or "" for r in records}, key=natural_key)
        self.group = _codes([r.group or "" for r in records], self.groups)
        self.treatment = np.array([r.treatment for r in records])

        faults = Faults()
        given = Counter((r.subject, r.treatment) for r in records)
        self.replicated = {treatment for (_, treatment), times in given.items() if times > 1}
        check_methods(loaded, data, self.replicated, faults)
        self.exclusion = match_exclusions(loaded, data, faults)
        self.values: Floats = np.where(self.exclusion < 0, data.values, np.nan)
        for cell in data.excluded:
            self.values[cell] = np.nan
        self.with_sections = series_with_sections(loaded, data, faults)
        self._unexposed: dict[int, set[int]] = defaultdict(set)
        for row, column in data.unexposed:
            if self.exclusion[row, column] < 0:
                self._unexposed[column].add(int(self.subject[row]))
        self.corrects = corrected_series(loaded, data, faults)
        self.potency: Floats | None = (
            None  # the factors that give the analysis that does not decide
        )
        if potency := self.spec.potency:
            factors = np.array([[100 / potency.content.get(r.treatment, 100)] for r in records])
            self.potency = np.where(self.corrects, factors, 1)
            if potency.decides == "corrected":
                self.values, self.potency = self.values * self.potency, 1 / self.potency
        self.usable: Bools = ~np.isnan(self.values)
        self._not_positive: list[bool] = np.sum(self.values <= 0, axis=0).astype(bool).tolist()
        self._check_logarithms(faults)
        faults.raise_any()
        before = data.derivation and data.derivation.uncorrected
        self.without_baseline = Dataset(loaded, before) if before else None

    def _check_logarithms(self, faults: Faults) -> None:
        data = self.data
        logged = np.array(
            [series.named and series.endpoint.transform == "log" for series in data.series]
        )
        for i, j in np.argwhere((self.values <= 0) & logged).tolist():
            faults.add(
                "no logarithm",
                data.place(i, j),
                f"{data.series[j].label} of subject {data.records[i].subject} is "
                f"{self.values[i, j]:g}, which has no logarithm. Correct it, leave the cell empty "
                "if it is missing, exclude it with a reason, or use transform: none.",
            )

    def fault(self, column: int) -> str | None:
        """Why an endpoint's values cannot be analysed, where that need not stop the run."""
        if (count := len(self._unexposed.get(column, ()))) > 1:
            return (
                f"{count} subjects have a profile that never rises above zero, and ICH M13A "
                f"lets at "
                "most one be left out; any other exclusion must be in the spec, with its reason"
            )
        series = self.data.series[column]
        if series.fault or series.endpoint.transform != "log" or not self._not_positive[column]:
            return series.fault
        row = int(np.argmax(self.values[:, column] <= 0))
        return (
            f"the value of {self.data.records[row].visit} is {self.values[row, column]:g}, which "
            f"has no logarithm"
        )

    def status(self, row: int, column: int, *, analysed: bool) -> tuple[str, str | None]:
        """What became of one value, and why."""
        if analysed:
            return "analysed", None
        if (index := self.exclusion[row, column]) >= 0:
            return "excluded", self.spec.exclude[index].reason
        if (row, column) in self.data.excluded:
            return "excluded", self.data.excluded[row, column]
        if not self.usable[row, column]:
            return "missing", self.data.absent.get((row, column), "No value in the data")
        return "incomplete", "The subject lacks a value that the analysis needs"

    def on_original_scale(self, plan: Plan, chosen: AnalysisSet, columns: list[int]) -> Floats:
        block = np.ix_(chosen.rows.tolist(), columns)
        if plan.other_potency and self.potency is not None:
            return self.values[block] * self.potency[block]
        return self.values[block]

    def analysed(self, plan: Plan, chosen: AnalysisSet, columns: list[int]) -> Floats:
        """Observations × endpoints, on the plan's scale."""
        values = self.on_original_scale(plan, chosen, columns)
        if plan.log and (values <= 0).any():
            raise NotEstimable("a value is zero or negative, and has no logarithm")
        return np.log(values) if plan.log else values

    def select(self, plan: Plan, usable: Bools) -> AnalysisSet:
        """Apply the plan's missing-data rule to one pattern of usable values."""
        is_test, is_reference = self.treatment == plan.test, self.treatment == plan.reference
        compared = is_test | is_reference

        def subjects_with(records: Bools) -> Bools:
            return np.bincount(self.subject[records], minlength=len(self.subjects)) > 0

        both = subjects_with(usable & is_test) & subjects_with(usable & is_reference)
        if plan.design.family == "parallel" or plan.missing == "all-available":
            kept = np.ones_like(both)
        elif plan.missing == "max-likelihood":
            kept = subjects_with(usable & (self.period == 1))
        elif plan.missing == "complete-case":
            kept = both & ~subjects_with(compared & ~usable)
        else:
            kept = both
        chosen = usable & (compared | plan.all_arms) & kept[self.subject]
        if plan.without:
            chosen &= ~np.isin(self.subject, list(plan.without))
        if plan.only_group is not None:
            chosen &= self.group == plan.only_group

        others = TEST + 1 + np.unique(self.treatment, return_inverse=True)[1]
        treatment = np.where(is_test, TEST, np.where(is_reference, REFERENCE, others))
        flat = np.zeros_like(self.period)
        crossover = plan.design.crossover
        layout = Layout(
            self.subject,
            self.sequence if crossover else flat,
            self.period if crossover else flat,
            treatment,
            self.group,
        )
        return AnalysisSet(
            rows=np.flatnonzero(chosen),
            layout=layout.take(chosen),
            n=int(subjects_with(chosen).sum()),
            n_test=int(subjects_with(chosen & is_test).sum()),
            n_reference=int(subjects_with(chosen & is_reference).sum()),
            n_both=int((both & subjects_with(chosen)).sum()),
        )


def _codes(labels: list[str], levels: Sequence[str] | None = None) -> Ints:
    code = {label: i for i, label in enumerate(levels or sorted(set(labels)))}
    return np.array([code[label] for label in labels], dtype=np.intp)
