"""ICH M13A's check for very low exposure, on derived areas or on a file's own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from bioeq_report.spec.names import is_exposure
from bioeq_report.stats.arrays import Floats, recode, sums_by
from bioeq_report.stats.tolerance import SLACK
from bioeq_report.study.findings.model import Finding
from bioeq_report.study.findings.profiles import low_exposure
from bioeq_report.study.model import Dose, Study, about

LOW_EXPOSURE = 0.05


def shares_of_the_others(doses: Sequence[Dose], areas: Floats) -> Floats:
    """Each area over its product's geometric mean without that subject. NaN if there is none."""
    if not doses:
        return areas
    product = np.unique([d.treatment for d in doses], return_inverse=True)[1]
    subject = np.unique([d.subject.label for d in doses], return_inverse=True)[1]
    own = recode(product * len(doses) + subject)
    positive = areas > 0
    total, n = (
        sums_by(product, x)[product] - sums_by(own, x)[own]
        for x in (np.log(np.where(positive, areas, 1)), positive.astype(np.float64))
    )
    return areas / np.exp(total / np.where(n > 0, n, np.nan))


def low_exposures(study: Study) -> Iterator[Finding]:
    """For a file of the endpoints' own values. What the spec excludes is not queried again."""
    columns = [
        j
        for j, s in enumerate(study.series)
        if s.endpoint.kind == "auc" and not s.fault and is_exposure(s.endpoint.column)
    ]
    areas = np.where(
        study.values.exclusion[:, columns] < 0, study.values.numbers[:, columns], np.nan
    )
    if not columns:
        return
    low = shares_of_the_others(study.doses, areas) < LOW_EXPOSURE * (1 - SLACK)
    found = defaultdict(set)
    for dose, k in np.argwhere(low).tolist():
        found[study.series[columns[k]].analyte].add(dose)
    for analyte in sorted(found, key=str):
        doses = [study.doses[i] for i in sorted(found[analyte])]
        yield about(low_exposure(analyte, [dose.name for dose in doses]), doses, analyte)
