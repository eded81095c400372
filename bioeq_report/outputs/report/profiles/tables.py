"""The tables of a study of concentrations."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from bioeq_report.nca.derive import Derivation
from bioeq_report.nca.parameters import Derived, unit_of
from bioeq_report.nca.results import NcaResult, ProfileResult
from bioeq_report.outputs.report import format as fmt
from bioeq_report.outputs.report.context import Context
from bioeq_report.outputs.report.synopsis.tables import legend_of_gaps
from bioeq_report.outputs.report.table import Footnotes, Marked, Row, Table
from bioeq_report.outputs.report.terms import CHECKS
from bioeq_report.study.model import Sample
from bioeq_report.support.text import listed

_TIMES_PER_TABLE, _PARAMETERS_PER_TABLE = 9, 8
_NOT_SUMMARISED = "In no comparison, and so left out of the summaries."


def nca_of(context: Context) -> tuple[NcaResult, Derivation]:
    if context.result.nca is None or context.dataset.derivation is None:
        raise ValueError("the study has no concentrations")
    return context.result.nca, context.dataset.derivation


def titled(analyte: str | None, title: str) -> str:
    return f"{analyte}: {title}" if analyte else f"{title[0].upper()}{title[1:]}"


def in_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def profile_name(p: ProfileResult) -> str:
    return f"{p.subject} ({p.treatment}{f', period {p.period}' if p.period else ''})"


def _groups(
    context: Context,
) -> Iterator[tuple[str | None, str, list[tuple[ProfileResult, Derived]]]]:
    result, derivation = nca_of(context)
    labels, groups = context.spec.treatments.labels, defaultdict(list)
    for pair in zip(result.profiles, derivation.profiles, strict=True):
        groups[pair[0].analyte, pair[0].treatment].append(pair)
    for analyte in derivation.study.units:
        for treatment in (*labels, *sorted({t for _, t in groups} - set(labels))):
            if groups.get((analyte, treatment)):
                yield analyte, treatment, groups[analyte, treatment]


def profile_checks(context: Context) -> Table:
    result, _ = nca_of(context)
    excluded = context.spec.nca and context.spec.nca.high_pre_dose != "flag"
    rows = []
    for check in result.checks:
        timed = check.name in ("first-sample", "extrapolated", "ended-early")
        found = (
            f"{profile_name(result.profiles[f.profile])}: "
            f"{fmt.as_given(f.value) if timed else fmt.fixed(f.value, 1, percent=True) + '%'}"
            for f in check.findings
        )
        if check.flagged:
            outcome = "Excluded" if check.name == "pre-dose" and excluded else "Flagged"
        else:
            outcome = "Passed" if check.profiles else "Not assessed"
        rows.append(
            [
                titled(check.analyte, CHECKS[check.name]),
                f"{len(check.findings)} of {check.profiles}",
                f"{outcome}; {check.not_assessed} not assessed"
                if check.profiles and check.not_assessed
                else outcome,
                "; ".join(found),
            ]
        )
    note = (
        "A flag excludes nothing, but a profile that never rises above zero has no parameters. The "
        "share of AUC0-inf is flagged only if it is low in more than 20% of the profiles."
    )
    return Table(
        "Checks of the profiles", ["Check", "Profiles", "Outcome", "Subjects"], "lcll", rows, [note]
    )


def ema_profile_checks(context: Context) -> list[Table]:
    if context.result.nca is None:
        return []
    result = context.result.nca
    rows = [
        [
            titled(c.analyte, CHECKS[c.name]),
            listed((profile_name(result.profiles[f.profile]) for f in c.findings), most=99)
            or (f"None of {c.profiles} assessed" if c.profiles else "Not assessed"),
        ]
        for name in ("coverage", "first-sample", "pre-dose")
        for c in result.checks
        if c.name == name
    ]
    return [
        Table(
            "Module 2.7.1, table 3.2: additional pharmacokinetic data",
            ["Records with", "Subjects"],
            "ll",
            rows,
        )
    ]


def parameter_summaries(context: Context) -> list[Table]:
    result, derivation = nca_of(context)
    tables = []
    for analyte, treatment, _ in _groups(context):
        found = {
            s.name: s.statistics
            for s in result.summaries
            if (s.analyte, s.treatment, s.time) == (analyte, treatment, None)
        }
        rows = [
            [
                in_unit(p.name, unit_of(p, derivation.study.units[analyte])),
                *(str(s.n), show(s.mean), show(s.sd), fmt.fixed(s.cv, 1, percent=True)),
                *(show(s.geometric_mean), fmt.fixed(s.geometric_cv, 1, percent=True)),
                *map(show, (s.median, s.minimum, s.maximum)),
            ]
            for p in derivation.parameters
            if (s := found.get(p.name))
            for show in [fmt.alike([s.mean], 4)]
        ]
        header = [
            "Parameter",
            "n",
            "Mean",
            "SD",
            "CV (%)",
            "Mean",
            "CV (%)",
            "Median",
            "Min",
            "Max",
        ]
        notes = [f"The profiles that are in at least one comparison.{legend_of_gaps(rows)}"]
        spanners = [("", 2), ("Arithmetic", 3), ("Geometric", 2), ("", 3)]
        if rows:
            tables.append(
                Table(
                    titled(analyte, f"parameters of {treatment}"),
                    header,
                    "l" + "d" * 9,
                    rows,
                    notes,
                    spanners,
                )
            )
    return tables


def concentration_summaries(context: Context) -> list[Table]:
    result, derivation = nca_of(context)
    tables = []
    for analyte, treatment, _ in _groups(context):
        found = [
            s
            for s in result.summaries
            if (s.analyte, s.treatment) == (analyte, treatment) and s.time is not None
        ]
        show, (time, conc) = (
            fmt.alike((s.statistics.mean for s in found), 4),
            derivation.study.units[analyte],
        )
        rows = [
            [
                fmt.as_given(entry.time or 0),
                str(s.n),
                show(s.mean),
                show(s.sd),
                fmt.fixed(s.cv, 1, percent=True),
                *map(show, (s.median, s.minimum, s.maximum)),
            ]
            for entry in found
            for s in [entry.statistics]
        ]
        title = titled(analyte, f"{in_unit('concentrations', conc)} of {treatment} by nominal time")
        note = (
            "As measured. A value below the limit counts as zero; a missed or excluded sample "
            f"does not count.{legend_of_gaps(rows)}"
        )
        if rows:
            tables.append(
                Table(
                    title,
                    [in_unit("Time", time), "n", "Mean", "SD", "CV (%)", "Median", "Min", "Max"],
                    "d" * 8,
                    rows,
                    [note],
                )
            )
    return tables


def _keys(p: ProfileResult, notes: Footnotes) -> list[str | Marked]:
    return [
        notes.mark(p.subject, None if p.summarised else _NOT_SUMMARISED),
        str(p.period or fmt.NOT_APPLICABLE),
    ]


def parameter_listings(context: Context) -> list[Table]:
    _, derivation = nca_of(context)
    main = [p.name for p in derivation.parameters if p.code not in ("LAMZ", "LAMZHL")]
    parts = [
        main[i : i + _PARAMETERS_PER_TABLE] for i in range(0, len(main), _PARAMETERS_PER_TABLE)
    ]
    tables = []
    for analyte, treatment, members in _groups(context):
        shows = {
            name: fmt.alike((p.parameters[name] for p, _ in members), 4)
            for name in members[0][0].parameters
        }

        def cell(
            p: ProfileResult, name: str, notes: Footnotes, shows: dict[str, fmt.Format] = shows
        ) -> str | Marked:
            return notes.mark(
                shows[name](p.parameters[name]),
                fmt.sentence(f"not estimable: {p.reasons[name]}") if name in p.reasons else None,
            )

        for names in parts:
            notes = Footnotes()
            rows: list[Row] = [
                [*_keys(p, notes), *(cell(p, name, notes) for name in names)] for p, _ in members
            ]
            title = titled(analyte, f"each profile of {treatment}")
            if len(parts) > 1:
                title += f", from {names[0]}"
            tables.append(
                Table(
                    title,
                    ["Subject", "Period", *names],
                    "lc" + "d" * len(names),
                    rows,
                    notes.notes(),
                )
            )
        notes, corrected = Footnotes(), any(p.baseline is not None for p, _ in members)
        rows = [
            [
                *_keys(p, notes),
                *(cell(p, name, notes) for name in ("Lambda-z", "Half-life")),
                notes.mark(
                    str(len(times)),
                    p.lambda_z_override
                    and f"Chosen in the spec. {fmt.sentence(p.lambda_z_override)}",
                ),
                *(map(fmt.as_given, (times[0], times[-1])) if times else [fmt.NOT_APPLICABLE] * 2),
                fmt.fixed(p.r2_adjusted, 4),
                *([fmt.significant(p.baseline, 4)] if corrected else []),
            ]
            for p, _ in members
            for times in [p.lambda_z_times]
        ]
        header = [
            "Subject",
            "Period",
            "λz",
            "Half-life",
            "Points",
            "From",
            "To",
            "Adjusted R²",
            *(["Baseline"] if corrected else []),
        ]
        tables.append(
            Table(
                titled(analyte, f"each terminal phase of {treatment}"),
                header,
                "lc" + "d" * (len(header) - 2),
                rows,
                notes.notes(),
            )
        )
    return tables


def sample_listings(context: Context) -> list[Table]:
    _, derivation = nca_of(context)
    tables: list[Table] = []
    for analyte, treatment, members in _groups(context):
        (time, conc), shared = (
            derivation.study.units[analyte],
            derivation.study.shared_times(analyte),
        )
        legend = "BLQ: below the limit of quantification. A dash: a missed sample."
        tables += _by_sample(
            titled(analyte, f"{in_unit('concentrations', conc)} of {treatment}"),
            members,
            shared,
            time,
            _concentration,
            legend,
        )
        if not shared or any(s.time != s.nominal for _, d in members for s in d.profile.samples):
            title = titled(analyte, f"{in_unit('actual times', time)} of {treatment}")
            tables += _by_sample(
                title,
                members,
                shared,
                time,
                lambda s: fmt.as_given(round(s.time, 4)),
                "A dash: a missed sample.",
            )
    return tables


def _concentration(sample: Sample) -> str:
    return "BLQ" if sample.below_limit else fmt.as_given(float(f"{sample.value:.6g}"))


def _by_sample(
    title: str,
    members: list[tuple[ProfileResult, Derived]],
    shared: list[float],
    unit: str | None,
    show: Callable[[Sample], str],
    legend: str,
) -> Iterator[Table]:
    """A column for each nominal time or, if the profiles share none, for each sample."""

    def cell(s: Sample | None, notes: Footnotes) -> str | Marked:
        text = fmt.NOT_APPLICABLE if s is None or s.value is None else show(s)
        return notes.mark(
            text, f"Excluded. {fmt.sentence(s.excluded)}" if s and s.excluded else None
        )

    cells = [
        {
            s.nominal if shared else float(k): s
            for k, s in enumerate(d.profile.samples, 1)
            if s.value is not None or s.excluded
        }
        for _, d in members
    ]
    columns = sorted({key for row in cells for key in row})
    count = -(-len(columns) // _TIMES_PER_TABLE)
    for part in range(count):
        keys, notes = (
            columns[part * len(columns) // count : (part + 1) * len(columns) // count],
            Footnotes(),
        )
        rows = [
            [*_keys(p, notes), *(cell(row.get(key), notes) for key in keys)]
            for (p, _), row in zip(members, cells, strict=True)
        ]
        yield Table(
            f"{title} ({part + 1} of {count})" if count > 1 else title,
            ["Subject", "Period", *map(fmt.as_given, keys)],
            "lc" + "d" * len(keys),
            rows,
            [legend, *notes.notes()],
            [("", 2), (in_unit("Nominal time", unit) if shared else "Sample", len(keys))],
        )


def similar_profiles(context: Context) -> Table | None:
    result, _ = nca_of(context)
    rows = [
        [
            titled(
                result.profiles[pair.first].analyte,
                "as measured" if pair.factor is None else f"second × {pair.factor:.3g}",
            ),
            *(profile_name(result.profiles[i]) for i in (pair.first, pair.second)),
            fmt.percent(pair.score),
        ]
        for pair in result.similar_pairs
    ]
    note = (
        "The mean, over the times, of the two values' difference over their mean. Rescaling "
        "the second "
        "profile also finds a diluted copy. A pair that stands far below the rest deserves a look."
    )
    return (
        Table(
            "The most similar pairs of profiles",
            ["Compared", "First", "Second", "Difference (%)"],
            "llld",
            rows,
            [note],
        )
        if rows
        else None
    )
