"""The study report's files: HTML, PDF and Word."""

from dataclasses import dataclass, replace

from bioeq_report.outputs.report.agency import tables as agency
from bioeq_report.outputs.report.context import Context
from bioeq_report.outputs.report.document import study_page
from bioeq_report.outputs.report.typeset.html import Branding
from bioeq_report.outputs.report.typeset.pdf import render_pdf
from bioeq_report.study.findings.model import Finding, warnings_in
from bioeq_report.support.provenance import Provenance


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]
    findings: tuple[Finding, ...]


def render_study(context: Context, run: Provenance, branding: Branding) -> Rendered:
    warnings = context.warnings
    html = study_page(context, run, branding, warnings).html
    pdf = render_pdf(html)
    if pdf.findings:  # only typesetting finds these, and the report must carry them too
        html = study_page(context, run, branding, warnings + warnings_in(pdf.findings)).html
        pdf = replace(render_pdf(pdf.spelled_out(html)), findings=pdf.findings)
    files = {"report.html": html.encode(), "report.pdf": pdf.content}
    if tables := agency.agency_tables(context):
        from bioeq_report.outputs.report.typeset.word import word_file

        heading = f"Study {context.spec.study.id}, run {run.number}, input key {run.key[:16]}"
        if context.result.departures:
            heading += f". {context.result.conclusion}"
        files["summary_tables.docx"] = word_file(
            heading, tables, context.spec.report.paper, run.time
        )
    return Rendered(files, pdf.findings)
