"""Each product's own within-subject variability, in a replicate design."""

import numpy as np

from bioeq_report.analysis.columns import Columns, numbers, remark
from bioeq_report.analysis.dataset import Dataset
from bioeq_report.analysis.plan import Plan
from bioeq_report.stats.model import REFERENCE, TEST, cv_from_log_variance
from bioeq_report.stats.replicates import own_variance, replicated_rows


def add_variability(dataset: Dataset, plan: Plan, batch: list[int], columns: Columns) -> None:
    """From everyone who had the product twice, whoever is in the comparison's own set."""
    everyone = dataset.select(plan.taking("all-available"), dataset.usable[:, batch[0]])
    y = dataset.analysed(plan, everyone, batch)
    for code, side in ((REFERENCE, "r"), (TEST, "t")):
        if found := own_variance(everyone.layout, y, code, by_sequence=plan.fda_variances):
            columns[f"sw_{side}"] = numbers(np.sqrt(found.variance))
            columns[f"df_w{side}"] = [found.df] * len(batch)
            if plan.log:
                columns[f"cv_w{side}"] = numbers(cv_from_log_variance(found.variance))
    twice = len(set(everyone.layout.subject[replicated_rows(everyone.layout, REFERENCE)].tolist()))
    if plan.scaled and twice < 12:
        remark(
            columns,
            "warnings",
            [True] * len(batch),
            f"The reference's variability rests on {twice} subjects who had it twice; at least 12 "
            f"are expected.",
        )
