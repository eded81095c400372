"""Who was analysed and who was not, and the listing of every value."""

from collections import Counter, defaultdict

from bioeq_report.analysis.results import Comparison, Observation
from bioeq_report.outputs.report import format as fmt
from bioeq_report.outputs.report.context import Context, details_of
from bioeq_report.outputs.report.table import Footnotes, Marked, Row, Table
from bioeq_report.outputs.report.terms import STATUSES
from bioeq_report.spec.schema import Exclusion
from bioeq_report.support.text import listed


def disposition(context: Context) -> Table:
    parallel = context.spec.design == "parallel"
    arm_of = {
        d.subject.label: d.treatment if parallel else d.subject.sequence or ""
        for d in context.study.doses
    }
    with_data, study = set(arm_of), context.study
    arm_of |= {subject.label: subject.sequence or "" for subject in study.without_data}
    arms = sorted(set(arm_of.values()) - {""})

    def row(name: str, subjects: set[str]) -> Row:
        counts = Counter(arm_of[subject] for subject in subjects)
        return [name, *(str(counts[arm]) for arm in arms), str(len(subjects))]

    withdrawn = {
        s.label for s in (*study.subjects, *study.without_data) if s.person and s.person.withdrew
    }
    rows = (
        [row("Randomised" if study.randomised else "Listed", set(arm_of))]
        if study.randomised or study.without_data
        else []
    )
    rows += [row("Withdrawn", withdrawn)] if withdrawn else []
    rows.append(row("In the data", with_data))
    for group in context.dataset.groups if context.spec.periods_within else ():
        members = {s.label for s in context.study.subjects if s.group == group}
        rows.append(row(f"In {context.spec.periods_within} {group}", members))
    for c in context.detailed:
        statuses = defaultdict(set)
        for o in details_of(c).observations:
            statuses[o.status].add(o.subject)
        rows.append(row(f"{context.title(c)}: analysed", statuses["analysed"]))
        excluded = statuses["excluded"] - statuses["analysed"]
        incomplete = (
            (statuses["missing"] | statuses["incomplete"]) - statuses["analysed"] - excluded
        )
        for name, subjects in (("excluded", excluded), ("incomplete", incomplete)):
            if subjects:
                rows.append(row(f"{context.title(c)}: {name}, not analysed", subjects))
    return Table(
        "Subjects in the data and analysed",
        ["Subjects", *arms, "Total"],
        "l" + "d" * (len(arms) + 1),
        rows,
        spanners=[("", 1), ("Treatment" if parallel else "Sequence", len(arms)), ("", 1)]
        if arms
        else (),
    )


def left_out(context: Context) -> Table | None:
    """Each value that is missing or not analysed, with the endpoints that this concerns."""
    concerned: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for c in context.detailed:
        for o in details_of(c).observations:
            if o.status != "analysed":
                period = str(o.period or fmt.NOT_APPLICABLE)
                key = o.subject, period, o.treatment, STATUSES[o.status], str(o.reason)
                concerned[key].append(context.title(c))
    if not concerned:
        return None
    place = {subject: i for i, subject in enumerate(context.dataset.subjects)}
    rows = [
        [
            *key[:3],
            "All" if len(names) == len(context.result.comparisons) > 1 else listed(names),
            *key[3:],
        ]
        for key, names in sorted(concerned.items(), key=lambda item: (place[item[0][0]], item[0]))
    ]
    header = ["Subject", "Period", "Treatment", "Endpoint", "Status", "Reason"]
    return Table("Values missing, excluded or left out", header, "lcllll", rows)


def exclusions(context: Context) -> Table | None:
    """The spec's own list, where the endpoints' sections do not show all of it."""
    rows = [
        [e.subject, str(e.period or e.treatment or "All"), _excluded(e), e.reason]
        for e in context.spec.exclude
    ]
    partial = len(context.detailed) < len(context.result.comparisons)
    partial |= any(e.time is not None for e in context.spec.exclude)
    return (
        Table("Exclusions", ["Subject", "Period", "Excluded", "Reason"], "lcll", rows)
        if rows and partial
        else None
    )


def _excluded(entry: Exclusion) -> str:
    what = (
        entry.endpoint or "All endpoints" if entry.time is None else f"The sample at {entry.time:g}"
    )
    return f"{what}, of {entry.analyte}" if entry.analyte else what


def listing(context: Context, c: Comparison) -> Table:
    by_subject = defaultdict(list)
    for o in details_of(c).observations:
        by_subject[o.subject].append(o)
    notes = Footnotes()

    def cell(o: Observation) -> str | Marked:
        text = (
            fmt.NOT_APPLICABLE
            if o.value is None
            else fmt.as_given(float(f"{o.value:.6g}") if context.result.nca else o.value)
        )
        note = f"{STATUSES[o.status]}. {fmt.sentence(o.reason)}" if o.reason else None
        return notes.mark(text, note)

    title = f"{context.with_unit(c)}: every value"
    rows: list[Row]
    # An excluded subject may have had one product twice, and then fits no column by product.
    pairs = all(
        sorted(o.treatment for o in own) == sorted((c.test, c.reference))
        for own in by_subject.values()
    )
    if not pairs and any(o.period is None for o in details_of(c).observations):
        rows = [[o.subject, o.treatment, cell(o)] for o in details_of(c).observations]
        return Table(title, ["Subject", "Treatment", "Value"], "lld", rows, notes.notes())
    if not pairs or context.spec.layout.family in ("replicate", "higher-order"):
        periods = range(1, 1 + int(context.dataset.layout.period.max()))
        rows = [
            [
                name,
                own[0].sequence or "",
                *(next((cell(o) for o in own if o.period == p), "") for p in periods),
            ]
            for name, own in by_subject.items()
        ]
        blank = (
            ["A blank is a period with a product that is not in this comparison."]
            if any("" in row for row in rows)
            else []
        )
        header = ["Subject", "Sequence", *(f"Period {p}" for p in periods)]
        return Table(title, header, "ll" + "d" * len(periods), rows, [*blank, *notes.notes()])

    def by_treatment(own: list[Observation]) -> list[str | Marked]:
        test, reference = (next(o for o in own if o.treatment == t) for t in (c.test, c.reference))
        ratio = fmt.NOT_APPLICABLE
        if (
            test.status == reference.status == "analysed"
            and test.value is not None
            and reference.value
        ):
            ratio = fmt.percent(test.value / reference.value)
        return [cell(test), cell(reference), ratio]

    header = [f"Test ({c.test})", f"Reference ({c.reference})", "Ratio (%)"]
    rows = [
        [name, own[0].sequence or fmt.NOT_APPLICABLE, *by_treatment(own)]
        for name, own in by_subject.items()
    ]
    return Table(
        title, ["Subject", "Sequence", *header], "ll" + "d" * len(header), rows, notes.notes()
    )
