"""The data-integrity screens. They give signals only, and never change the verdict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bioeq_report.analysis.compare import compare
from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.nca_results import Cumulative, SimilarPair, Trend
from bioeq_report.analysis.plan import plan_for
from bioeq_report.data.study import Derivation
from bioeq_report.stats.similarity import most_similar

_PAIRS_SHOWN, _MOST_STEPS, _FEWEST_SUBJECTS = 5, 100, 4


def trends(dataset: Dataset) -> Iterator[Trend]:
    """The ratio and interval as subjects are added in the order of their labels."""
    spec, count = dataset.spec, len(dataset.subjects)
    counts = sorted({*range(_FEWEST_SUBJECTS, count, -(-count // _MOST_STEPS)), count})
    for j, series in enumerate(dataset.data.series):
        if series.endpoint.role != "primary" or series.endpoint.transform != "log":
            continue
        for pair in spec.treatments.pairs:
            plan = replace(
                plan_for(spec, series.endpoint, pair, spec.alpha),
                method="abe",
                tests=(),
                decide_by="tost",
            )
            if spec.layout.family == "replicate":
                plan = replace(plan, model="fixed")
            steps = [
                Cumulative(dataset.subjects[k - 1], c.ratio, c.ci)
                for k in counts
                for c in compare(dataset, replace(plan, without=frozenset(range(k, count))), [j])
                if c.ratio and c.ci
            ]
            name = series.label + f", {pair[0]} vs {pair[1]}" * (len(spec.treatments.pairs) > 1)
            yield Trend(name, tuple(steps))


def similar_pairs(derivation: Derivation) -> Iterator[SimilarPair]:
    for analyte in derivation.units:
        own = [i for i, d in enumerate(derivation.profiles) if d.profile.analyte == analyte]
        times = {time: k for k, time in enumerate(derivation.shared_times(analyte))}
        samples = [derivation.profiles[i].profile.samples for i in own]
        table = np.full((len(own), len(times) or max(map(len, samples), default=0)), np.nan)
        for row, profile in enumerate(samples):
            for k, sample in enumerate(profile):  # without shared times, by the samples' order
                table[row, times.get(sample.nominal, k)] = (
                    np.nan if sample.value is None else sample.value
                )
        for rescaled in (False, True):
            for pair in most_similar(table, _PAIRS_SHOWN, rescaled=rescaled):
                yield SimilarPair(
                    own[pair.first], own[pair.second], pair.score, pair.factor if rescaled else None
                )
