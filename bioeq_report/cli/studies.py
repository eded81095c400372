"""Commands that work on study specs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from bioeq_report.cli import terminal
from bioeq_report.cli.options import Json, NoReport, Reason, Root
from bioeq_report.support.errors import InputError

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The study's YAML spec.")]


def run(
    spec: SpecPath,
    output: Root = Path("output"),
    no_report: NoReport = False,
    json: Json = False,
    reason: Reason = None,
) -> None:
    """Analyse one study and write its report."""
    from bioeq_report.outputs.report.synopsis.tables import counts, main_table
    from bioeq_report.workflows.run import run_study

    done = run_study(spec, output, report=not no_report, reason=reason)
    if json:
        terminal.write_bytes((done.folder / "results.json").read_bytes())
    else:
        terminal.show(counts(done.context) if done.context.many else main_table(done.context))
        terminal.say(done.context.result.conclusion)
        terminal.say(f"Results: {done.folder / 'results.json'}")
        if not no_report:
            terminal.say(f"Report:  {done.folder / 'report.pdf'}")
    terminal.tell(done.findings)


def init(
    data: Annotated[
        str | None,
        typer.Argument(
            metavar="[DATA]", help="A data file or, with --example, the example's name."
        ),
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Copy an example study.")] = False,
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder to write to, or the spec's path.")
    ] = Path(),
    test: Annotated[
        list[str] | None, typer.Option(metavar="LABEL", help="The test product's label.")
    ] = None,
    reference: Annotated[
        list[str] | None, typer.Option(metavar="LABEL", help="The reference's label.")
    ] = None,
    agency: Annotated[
        Literal["ich", "ema", "fda", "hc", "who", "gcc", "none"] | None,
        typer.Option(help="Whose rules the study is for. Default: ich."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--data", metavar="'KEY: VALUE'", help="A key for reading the file, as in 'sheet: PK'."
        ),
    ] = None,
) -> None:
    """Draft a spec from a data file, or copy an example."""
    from bioeq_report.workflows.examples import copy_example

    if example and not (test or reference or settings or agency):
        spec = copy_example(data or "theophylline", output)
        terminal.say(f"Wrote {spec}. Next: bioeq-report run {spec}")
        return
    if example or not data or bool(test) != bool(reference):
        raise InputError(
            "Give a data file, with both or neither of --test and --reference; or --example alone."
        )

    from bioeq_report.spec.document import read_document
    from bioeq_report.workflows.draft import write_draft

    reading = (
        read_document("--data", "\n".join(settings or ()).encode(errors="replace")).content or {}
    )
    if not isinstance(reading, dict):
        raise InputError(
            "--data needs a key, a colon, a space and a value, as in --data 'sheet: PK'."
        )
    draft = write_draft(
        Path(data),
        output,
        {"test": test, "reference": reference} if test and reference else {},
        reading,
        agency,
    )
    terminal.say(f"Wrote {draft.path}. Next: bioeq-report check {draft.path}")
    terminal.warn(filter(None, [draft.question]))


def check(spec: SpecPath) -> None:
    """Check a spec and its data, and show how they were understood."""
    from bioeq_report.analysis.findings import findings_before_analysis
    from bioeq_report.outputs.report.provenance import tables as provenance
    from bioeq_report.study.findings.model import gathered
    from bioeq_report.workflows.run import read_inputs
    from bioeq_report.workflows.steps import dataset_of

    dataset = dataset_of(read_inputs(spec))
    terminal.show(provenance.reading(dataset))
    terminal.show(provenance.values_read(dataset))
    terminal.say("The spec and the data are in order. Nothing was analysed.")
    terminal.tell(gathered(findings_before_analysis(dataset)))
