"""The tables of a plan and of a simulation."""

from collections.abc import Sequence

from bioeq_report.agencies import AGENCIES
from bioeq_report.outputs.report import format as fmt
from bioeq_report.outputs.report.table import Table
from bioeq_report.outputs.report.terms import METHODS, TESTS
from bioeq_report.planning.question import Answer, Variation
from bioeq_report.planning.simulation import Simulated, Simulation

_ASSUMPTIONS = {"cv": "CV", "ratio": "True ratio", "dropouts": "Dropouts"}


def plan_sentence(found: Answer) -> str:
    text = f"{found.n} evaluable subjects give a power of {fmt.percent(found.power)}%."
    if found.dropouts:
        text += f" With {fmt.percent(found.dropouts)}% dropouts, {found.n_dosed} are dosed."
    return text


def assumptions(found: Answer, cv_source: str | None) -> Table:
    q, design = found.assumptions, found.assumptions.planned
    kind = "Total CV" if q.design == "parallel" else "Within-subject CV"
    arms = "all products in one model" if q.all_arms else "two products at a time"
    rows = {
        "Design": f"{q.design} ({', '.join(design.sequences)})"
        if design.name != "|".join(design.sequences)
        else q.design,
        "Analysis": arms if set("".join(design.sequences)) - {"T", "R"} else None,
        "Method": (
            f"{METHODS[q.method]}, by "
            f"{TESTS[q.test] if q.method == 'abe' else 'the rule of ' + AGENCIES[q.agency].name}"
        ),
        "Scale": "logarithmic"
        if q.log
        else "original, with the CV and limits relative to the reference mean",
        f"{kind} of the reference" if q.cv_test else kind: (
            f"{fmt.percent(q.cv)}%{f', from {cv_source}' if cv_source else ''}"
        ),
        f"{kind} of the test": q.cv_test and f"{fmt.percent(q.cv_test)}%",
        "True ratio": f"{fmt.percent(q.ratio)}%",
        "Limits": None if q.scaled else f"{fmt.span(q.limits)}%",
        "Level α": f"{q.alpha:g}",
        "Target power": found.target_power and f"{fmt.percent(found.target_power)}%",
    }
    return Table(
        "Assumptions",
        ["Item", "Value"],
        "ll",
        [(name, text) for name, text in rows.items() if text],
    )


def outcome(found: Answer) -> Table:
    q = found.assumptions
    rows = {
        "Evaluable subjects": f"{found.n} ({' + '.join(map(str, found.n_by_sequence))})"
        if found.n_by_sequence[1:]
        else str(found.n),
        "Subjects dosed": found.dropouts
        and f"{found.n_dosed}, of whom {fmt.percent(found.dropouts)}% drop out",
        "Power": f"{fmt.percent(found.power)}%",
        "Its Monte Carlo standard error": q.scaled
        and f"{fmt.percent(found.power_se)} points ({q.studies:,} studies, seed {q.seed})",
        "The test's true level": found.true_level and fmt.fixed(found.true_level, 4),
        "The obsolete ANOVA-based size": found.anova_n and f"{found.anova_n}, for comparison only",
    }
    return Table(
        "Sample size and power",
        ["Item", "Value"],
        "ll",
        [(name, str(text)) for name, text in rows.items() if text],
    )


def sensitivity_table(found: Answer, variations: Sequence[Variation]) -> Table:
    rows = [
        [
            _ASSUMPTIONS[v.assumption],
            fmt.percent(v.value),
            fmt.percent(v.power),
            str(v.n_dosed or "None suffices"),
        ]
        for v in variations
    ]
    return Table(
        "If one assumption is wrong",
        [
            "Assumption",
            "Value (%)",
            f"Power with {found.n_dosed} dosed (%)",
            f"To dose for {100 * (found.target_power or 0.8):g}% power",
        ],
        "lddd",
        rows,
        ["Each row changes one assumption and keeps the others."],
    )


def rejection_rates(simulation: Simulation, results: Sequence[Simulated]) -> Table:
    rows = [
        [
            "+".join(map(str, s.dropouts)),
            fmt.fixed(s.sd, 4),
            fmt.fixed(s.correlation, 2),
            fmt.fixed(s.difference, 4),
            *(fmt.fixed(rate.rate, 4) for rate in result.rates),
        ]
        for result in results
        for s in [result.setting]
    ]
    first = results[0]
    failed = sum(rate.not_estimable for result in results for rate in result.rates) // len(
        simulation.tests
    )
    notes = [
        f"{simulation.studies:,} studies in each row, seed {simulation.seed}. The Monte Carlo "
        f"standard "
        f"error is at most "
        f"{fmt.significant(max(rate.se for result in results for rate in result.rates), 2)}.",
    ]
    if failed:
        notes.append(f"{failed} analyses had no result, and count as not concluding equivalence.")
    return Table(
        f"How often equivalence is concluded: design {first.setting.design}, "
        f"{' + '.join(map(str, first.setting.n))} subjects",
        [
            "Dropouts",
            "SD",
            "Correlation",
            "Difference",
            *(f"{rate.missing}\n{rate.test}" for rate in first.rates),
        ],
        "l" + "d" * (3 + len(first.rates)),
        rows,
        notes,
    )
