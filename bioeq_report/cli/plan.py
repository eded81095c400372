"""Sample size and power."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from bioeq_report.cli import options, terminal
from bioeq_report.support.errors import InputError


def _text(help: str, metavar: str = "X") -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help, metavar=metavar)
    return option


def plan(
    design: options.Design = "2x2",
    cv: Annotated[
        str | None, _text("The within-subject CV; for parallel groups, the total CV.")
    ] = None,
    ratio: Annotated[str, _text("The true ratio T/R.")] = "0.95",
    power: Annotated[str | None, _text("Find the sample size for this power.")] = None,
    n: Annotated[
        str | None, _text("Find the power of these subjects: 24, or 12,11 by sequence.", "N")
    ] = None,
    method: Literal["abe", "abel", "rsabe", "nti"] = "abe",
    test: Annotated[str, _text("With abe, another test than TOST.", "NAME")] = "tost",
    agency: Annotated[
        Literal["ich", "ema", "fda", "hc", "who", "gcc"] | None,
        typer.Option(help="Default: ema for abel, fda for rsabe and nti, else ich."),
    ] = None,
    limits: options.Limits = None,
    alpha: options.Alpha = 0.05,
    transform: Literal["log", "none"] = "log",
    arms: Annotated[
        Literal["two-at-a-time", "all-in-one"] | None,
        typer.Option(help="For a higher-order design."),
    ] = None,
    dropouts: Annotated[str, _text("The share of subjects expected to drop out.")] = "0",
    any_n: Annotated[
        bool, typer.Option("--any-n", help="Allow sequences of unequal size.")
    ] = False,
    cv_test: Annotated[
        str | None, _text("With a scaled method, the test's CV if it differs.")
    ] = None,
    cv_from_run: Annotated[Path | None, _text("Take the CV from this run folder.", "RUN")] = None,
    endpoint: Annotated[
        str | None, _text("That run's endpoint. Default: the most variable primary one.", "NAME")
    ] = None,
    cv_from_ci: Annotated[
        str | None, _text("Take the CV from a published 90% interval: 0.91,1.15.", "CI")
    ] = None,
    ci_n: Annotated[str | None, _text("That interval's number of subjects.", "N")] = None,
    ci_design: Annotated[str, _text("That interval's design.", "D")] = "2x2",
    studies: options.Studies = 100_000,
    seed: options.Seed = 1,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write a PDF here, or in this folder.")
    ] = None,
    paper: options.Paper = "letter",
    json: options.Json = False,
) -> None:
    """Find a sample size or a power. Figures are fractions, or numbers with %."""
    from bioeq_report.outputs.report.planning import tables as planning
    from bioeq_report.planning import sources
    from bioeq_report.planning.question import answer, checked_question
    from bioeq_report.support.json_text import to_json

    if (power is None) == (n is None):
        raise InputError("Give either --power or --n.")
    if (
        [cv, cv_from_run, cv_from_ci].count(None) != 2
        or bool(cv_from_ci) != bool(ci_n)
        or (endpoint and not cv_from_run)
    ):
        raise InputError(
            "Give one of --cv; --cv-from-run, with any --endpoint; or --cv-from-ci with --ci-n."
        )
    source = None
    if cv is not None:
        assumed = options.fraction("--cv", cv, 0, 5)
    elif cv_from_run:
        assumed, source = sources.cv_from_run(
            cv_from_run,
            endpoint,
            parallel=design == "parallel",
            scaled=method in ("abel", "rsabe") or (method == "nti" and agency in (None, "fda")),
            transform=transform,
        )
    else:
        interval = options.fractions("--cv-from-ci", str(cv_from_ci), 0, 10)
        assumed, source = sources.cv_from_interval(
            ci_design, interval, options.counts("--ci-n", str(ci_n)), parallel=design == "parallel"
        )

    question = checked_question(
        design=design,
        cv=assumed,
        ratio=options.fraction("--ratio", ratio, 0, 10),
        limits=options.ratio_limits(limits) if limits else None,
        log=transform == "log",
        alpha=options.checked_alpha(alpha),
        method=method,
        test=test,
        agency=agency,
        arms=arms,
        cv_test=options.fraction("--cv-test", cv_test, 0, 5) if cv_test else None,
        any_n=any_n,
        studies=studies,
        seed=seed,
    )
    target = None if power is None else options.fraction("--power", power, 0, 1)
    found = answer(
        question,
        target,
        options.counts("--n", n) if n is not None else (),
        options.fraction("--dropouts", dropouts, -1e-12, 0.9),
    )
    if json:
        terminal.write_bytes(to_json(found))
    else:
        terminal.show(planning.assumptions(found, source))
        terminal.show(planning.outcome(found))
        terminal.say(planning.plan_sentence(found))
    if output:
        from bioeq_report.audit.environment import now
        from bioeq_report.outputs.report.planning.plan import plan_pdf

        path = options.pdf_path(output, "plan", time := now())
        terminal.write_file(path, plan_pdf(found, source, time, paper))
        if not json:
            terminal.say(f"Report: {path}")
    terminal.warn(found.warnings)
