"""Commands that work on study specs."""

from pathlib import Path
from typing import Annotated

import typer

from bioeq_report.cli import terminal
from bioeq_report.cli.options import Json, NoReport, Reason
from bioeq_report.errors import InputError

SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="The study's YAML spec.")]
Root = Annotated[
    Path, typer.Option("-o", "--output", metavar="ROOT", help="Where runs are stored.")
]


def run(
    spec: SpecPath,
    output: Root = Path("output"),
    no_report: NoReport = False,
    json: Json = False,
    reason: Reason = None,
) -> None:
    """Analyse one study and write its report."""
    from bioeq_report.pipeline import run_study
    from bioeq_report.report.tables.synopsis import main_table

    done = run_study(spec, output, report=not no_report, reason=reason)
    if json:
        terminal.write_bytes((done.folder / "results.json").read_bytes())
    else:
        terminal.show(main_table(done.study))
        terminal.say(done.study.result.conclusion)
        terminal.say(f"Results: {done.folder / 'results.json'}")
        if not no_report:
            terminal.say(f"Report:  {done.folder / 'report.pdf'}")
    terminal.warn(done.warnings)


def init(
    name: Annotated[str, typer.Argument(help="The example's name.")] = "theophylline",
    example: Annotated[bool, typer.Option("--example", help="Copy an example study.")] = False,
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The folder to write to.")
    ] = Path(),
) -> None:
    """Write a spec to start from."""
    from bioeq_report.examples import copy_example

    if not example:
        raise InputError("Give --example to copy the example study.")
    spec = copy_example(name, output)
    terminal.say(f"Wrote {spec}. Next: bioeq-report run {spec}")
