"""The short report that justifies a sample size."""

from dataclasses import replace

import numpy as np

from bioeq_report.outputs.report.canvas import Figure
from bioeq_report.outputs.report.curves import Panel, curves
from bioeq_report.outputs.report.planning import tables as planning
from bioeq_report.outputs.report.typeset.html import render_html
from bioeq_report.outputs.report.typeset.pdf import render_pdf
from bioeq_report.planning.question import Answer, sensitivity
from bioeq_report.support.errors import InputError
from bioeq_report.support.version import __version__


def plan_pdf(found: Answer, cv_source: str | None, time: str, paper: str) -> bytes:
    variables = {
        "document": {
            "kind": "Sample size",
            "name": f"Design {found.assumptions.design}",
            "cover": None,
            "paper": paper,
            "time": time,
            "footer": f"bioeq_report {__version__} · {time}",
        },
        "answer": {"sentence": planning.plan_sentence(found), "warnings": found.warnings},
        "question": vars(found.assumptions) | {"scaled": found.assumptions.scaled},
        "tables": [planning.assumptions(found, cv_source), planning.outcome(found)],
        "figures": _power_curves(found),
        "sensitivity": planning.sensitivity_table(found, sensitivity(found)),
    }
    return render_pdf(render_html("plan.html", variables)).content


def _power_curves(found: Answer) -> list[Figure]:
    q = replace(found.assumptions, studies=min(found.assumptions.studies, 20_000))
    levels = [100 * found.target_power] if found.target_power else []
    count = len(found.n_by_sequence)
    totals = np.unique(
        count * np.round(np.linspace(0.3, 2, 18 if q.scaled else 60) * found.n / count).astype(int)
    )
    ratios = np.linspace(
        min(q.limits[0], q.ratio), max(q.limits[1], q.ratio), 31 if q.scaled else 121
    )
    by_n, by_ratio = {}, {}
    for factor in (1, 0.8, 1.2):
        varied = replace(q, cv=factor * q.cv, cv_test=q.cv_test and factor * q.cv_test)
        name, powers = f"CV {100 * varied.cv:.3g}%", []
        for n in totals:
            try:
                powers.append(100 * varied.power(q.planned.allocate(n)))
            except InputError:  # too few subjects for this design or test
                powers.append(np.nan)
        by_n[name] = totals, np.array(powers)
        by_ratio[name] = (
            100 * ratios,
            100 * varied.power_curve(np.array(found.n_by_sequence), ratios),
        )
    note = (
        f"The faint lines mark the plan. Each point is from {q.studies:,} simulated studies."
        if q.scaled
        else "The faint lines mark the plan."
    )
    return [
        curves(
            "Power against the number of subjects",
            [Panel("", dict(by_n), levels, [found.n])],
            ("Evaluable subjects", "Power (%)"),
            note,
        ),
        curves(
            f"Power of {found.n} subjects against the true ratio",
            [Panel("", dict(by_ratio), levels, [100 * q.ratio])],
            ("True ratio (%)", "Power (%)"),
            note,
        ),
    ]
