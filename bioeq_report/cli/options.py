"""Options that several commands share, and checks of their values."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from bioeq_report.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else on stdout.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip the HTML and the PDF.")]
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the log.")]
Paper = Annotated[Literal["letter", "a4"], typer.Option(help="The page size.")]
PdfOrFolder = Annotated[
    Path, typer.Option("-o", "--output", help="The PDF to write, or a folder for it.")
]
Alpha = Annotated[float, typer.Option(help="The level of each one-sided test.")]


def pdf_path(output: Path, kind: str, time: str) -> Path:
    if output.suffix.lower() == ".pdf":
        return output
    return output / f"{kind}-{time.replace(':', '').replace('-', '').lower()}.pdf"


def between(option: str, value: float, low: float, high: float = math.inf) -> float:
    if not low < value < high:
        wanted = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{option} is {value:g}. Give a number {wanted}.")
    return value


def checked_alpha(alpha: float) -> float:
    return alpha if alpha == 1e-6 else between("--alpha", alpha, 1e-6, 0.5)


def ratio_limits(text: str) -> tuple[float, float]:
    from bioeq_report.spec.limits import parse_limits

    try:
        limits = parse_limits(text.strip("[]").split(",") if "," in text else text)
    except ValueError as error:
        raise InputError(f"--limits: {error}") from None
    return limits.lower, limits.upper
