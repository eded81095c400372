"""The study report's files: HTML, PDF and Word."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bioeq_report.outputs.report.agency import tables as agency
from bioeq_report.outputs.report.context import Context
from bioeq_report.outputs.report.document import study_html
from bioeq_report.outputs.report.table import Table
from bioeq_report.outputs.report.typeset.html import Branding, render_html
from bioeq_report.outputs.report.typeset.pdf import render_pdf
from bioeq_report.study.findings.model import Finding, warnings_in
from bioeq_report.support import progress
from bioeq_report.support.provenance import Provenance


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]
    findings: tuple[Finding, ...]


def render_study(context: Context, run: Provenance, branding: Branding) -> Rendered:
    warnings = context.warnings
    html = study_html(context, run, branding, warnings)
    with progress.typesetting():
        pdf = render_pdf(html)
    if pdf.findings:  # only typesetting finds these, and the report must carry them too
        html = study_html(context, run, branding, warnings + warnings_in(pdf.findings))
        with progress.typesetting():
            pdf = replace(render_pdf(pdf.spelled_out(html)), findings=pdf.findings)
    files = {"report.html": html.encode(), "report.pdf": pdf.content}
    if tables := agency.agency_tables(context):
        progress.stage("Writing the agency's tables for Word")
        files["summary_tables.docx"] = _summary_tables(context, run, tables)
    if context.spec.report.word:
        progress.stage("Writing the report for Word")
        from bioeq_report.outputs.report.typeset.word import word_report

        files["report.docx"] = word_report(html, context.spec.report.paper, run.time)
    return Rendered(files, pdf.findings)


def _summary_tables(context: Context, run: Provenance, tables: Sequence[Table]) -> bytes:
    from bioeq_report.outputs.report.typeset.word import word_tables

    study, paper = context.spec.study.id, context.spec.report.paper
    introduction = f"Study {study}, run {run.number}, input key {run.key[:16]}"
    if context.result.departures:
        introduction += f". {context.result.conclusion}"
    document = {
        "kind": "Summary tables",
        "name": study,
        "cover": None,
        "paper": paper,
        "time": run.time,
        "footer": f"Run {run.number} · input key {run.key[:16]}",
    }
    variables = {"document": document, "introduction": introduction, "models": tables}
    return word_tables(render_html("summary_tables.html", variables), paper, run.time)
