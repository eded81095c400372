"""The screen for profiles that are too much alike. It gives a signal, and changes nothing."""

from collections.abc import Iterator

import numpy as np

from bioeq_report.nca.results import SimilarPair
from bioeq_report.stats.similarity import most_similar
from bioeq_report.study.model import Study

_PAIRS_SHOWN = 5


def similar_pairs(study: Study) -> Iterator[SimilarPair]:
    for analyte in study.units:
        own = [i for i, p in enumerate(study.profiles) if p.analyte == analyte]
        times = {time: k for k, time in enumerate(study.shared_times(analyte))}
        samples = [study.profiles[i].samples for i in own]
        table = np.full((len(own), len(times) or max(map(len, samples), default=0)), np.nan)
        for row, profile in enumerate(samples):
            for k, sample in enumerate(profile):  # without shared times, by the samples' order
                table[row, times.get(sample.nominal, k)] = sample.value if sample.usable else np.nan
        for rescaled in (False, True):
            for pair in most_similar(table, _PAIRS_SHOWN, rescaled=rescaled):
                yield SimilarPair(
                    own[pair.first], own[pair.second], pair.score, pair.factor if rescaled else None
                )
