"""The study report: what its templates may use, and its files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import yaml

from bioeq_report.report import terms
from bioeq_report.report.context import Provenance, Study, details_of
from bioeq_report.report.figures.forest import forest_plots
from bioeq_report.report.figures.profiles import cumulative_plots, mean_profiles, subject_profiles
from bioeq_report.report.figures.regions import region_plot
from bioeq_report.report.figures.scaling import limits_plot
from bioeq_report.report.figures.subjects import residual_plot, subject_plot
from bioeq_report.report.html import Branding, render_html
from bioeq_report.report.pdf import render_pdf
from bioeq_report.report.review import planning_review
from bioeq_report.report.tables import (
    agency,
    endpoint,
    equivalence,
    missing,
    profiles,
    provenance,
    replicate,
    subjects,
    synopsis,
)
from bioeq_report.spec.agencies import AGENCIES, FDA_NTI, RSABE
from bioeq_report.spec.defaults import resolved

_TABLES: list[Callable[..., Any]] = [
    synopsis.main_table,
    synopsis.counts,
    subjects.exclusions,
    synopsis.supportive_table,
    subjects.disposition,
    subjects.left_out,
    subjects.listing,
    endpoint.summary_by_treatment,
    endpoint.summary_by_period,
    endpoint.anova,
    endpoint.fixed_effects,
    endpoint.estimates,
    equivalence.tests_compared,
    agency.agency_tables,
    planning_review,
    profiles.profile_checks,
    profiles.parameter_summaries,
    profiles.concentration_summaries,
    profiles.parameter_listings,
    profiles.sample_listings,
    profiles.similar_profiles,
    replicate.analysis_sets,
    replicate.own_variability,
    replicate.variance_components,
    replicate.criteria,
    replicate.without_outliers,
    missing.missing_pattern,
    missing.missing_data_approaches,
    endpoint.one_sided_tests,
    endpoint.residual_checks,
    endpoint.bias_factors,
]
_FIGURES: list[Callable[..., Any]] = [
    forest_plots,
    limits_plot,
    mean_profiles,
    subject_profiles,
    cumulative_plots,
    region_plot,
    subject_plot,
    residual_plot,
]


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]
    warnings: tuple[str, ...]


def render_study(study: Study, run: Provenance, branding: Branding) -> Rendered:
    warnings = study.warnings
    html = study_html(study, run, branding, warnings)
    pdf = render_pdf(html)
    if pdf.warnings:  # only typesetting finds these, and the report must carry them too
        html = study_html(study, run, branding, warnings + pdf.warnings)
        pdf = replace(render_pdf(pdf.spelled_out(html)), warnings=pdf.warnings)
    files = {"report.html": html.encode(), "report.pdf": pdf.content}
    if tables := agency.agency_tables(study):
        from bioeq_report.report.word import word_file

        heading = f"Study {study.spec.study.id}, run {run.number}, input key {run.key[:16]}"
        files["summary_tables.docx"] = word_file(heading, tables, study.spec.report.paper, run.time)
    return Rendered(files, pdf.warnings)


def study_html(study: Study, run: Provenance, branding: Branding, warnings: tuple[str, ...]) -> str:
    settings = resolved(study.spec)

    analyses = [*study.result.comparisons]
    analyses += [entry.comparison for c in study.detailed for entry in details_of(c).supportive]

    def bound(build: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: build(study, *arguments)

    variables = {
        "document": {
            "kind": "Bioequivalence report",
            "name": study.spec.study.id,
            "cover": "cover.html",
            "paper": study.spec.report.paper,
            "time": run.time,
            "footer": f"Run {run.number} · input key {run.key[:16]}",
        },
        "spec": settings,
        "spec_text": _compact(settings),
        "design": study.spec.layout,
        "sequences": sorted({r.sequence for r in study.dataset.data.records if r.sequence}),
        "result": study.result,
        "detailed": study.detailed,
        "tests_run": [t for t in study.spec.tests if any(t in c.tests for c in analyses)],
        "models_run": sorted({c.model for c in analyses}),
        "intervals_run": sorted({e.method for c in analyses for e in c.exact_intervals}),
        "agency": AGENCIES[study.spec.agency],
        "fda": {"rsabe": RSABE, "nti": FDA_NTI},
        "corrected": list(
            dict.fromkeys(
                c.label for c in study.result.comparisons if study.dataset.corrects[study.column(c)]
            )
        ),
        "many": study.many,
        "run": run,
        "warnings": warnings,
        "title": bound(Study.title),
        "terms": {"tests": terms.TESTS, "models": terms.MODELS},
        "tables": {build.__name__: bound(build) for build in _TABLES}
        | {
            "input_files": lambda: provenance.input_files(run.hashes),
            "reading": lambda: provenance.reading(study.dataset),
            "values_read": lambda: provenance.values_read(study.dataset),
            "software": lambda: provenance.software(run.environment),
        },
        "figures": {build.__name__: bound(build) for build in _FIGURES},
    }
    return render_html("study.html", variables, branding)


def _compact(settings: dict[str, Any]) -> str:
    """YAML with a line for each key, endpoint and exclusion."""

    def inline(value: object) -> str:
        return yaml.safe_dump(
            [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
        )[1:-2]

    return "\n".join(
        f"{key}:" + "".join(f"\n- {inline(item)}" for item in value)
        if key in ("endpoints", "exclude") and value
        else f"{key}: {inline(value)}"
        for key, value in settings.items()
    )
