"""SAS transport files and data sets as a grid."""

import io
import re
from collections.abc import Mapping
from typing import Any

import pyreadstat

from bioeq_report.reading.formats.grid import Cell, Grid, as_cell
from bioeq_report.study.findings.files import assumed_sas_encoding
from bioeq_report.study.findings.model import Finding
from bioeq_report.support.bounds import Budget
from bioeq_report.support.errors import InputError, library_errors

_NOMINAL = re.compile(r"Time at Nominal (-?[0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?)")


def read_sas(name: str, content: bytes, encoding: str | None, budget: Budget) -> Grid:
    transport = content.startswith(b"HEADER")
    if transport and len(content) % 80:
        raise InputError(
            f"{name}: the file is cut short; a transport file has whole 80-byte records. Copy "
            f"it again."
        )
    if transport and content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError(
            f"{name}: the file holds several data sets. Export the one to analyse on its own."
        )

    def read(encoding: str | None, **options: Any) -> Any:
        reader = pyreadstat.read_xport if transport else pyreadstat.read_sas7bdat
        return reader(
            io.BytesIO(content),
            encoding=encoding,
            output_format="dict",
            disable_datetime_conversion=True,
            **options,
        )

    findings: tuple[Finding, ...] = ()
    with library_errors(
        name, "SAS file", "Export it again, or name its code page with data.encoding."
    ):
        about = read(encoding or ("ISO-8859-1" if transport else None), metadataonly=True)[1]
        # A transport file does not say how many rows it has.
        length = about.number_rows or len(content) // max(
            1, sum(about.variable_storage_width.values())
        )
        budget.rows(name, length)
        budget.cells(name, length * about.number_columns)
        if transport:
            _check_whole(name, content, sum(about.variable_storage_width.values()))
        try:
            columns = read(encoding)[0]
        except UnicodeDecodeError:
            if encoding:
                raise
            columns = read("WINDOWS-1252")[0]
            findings = (assumed_sas_encoding(name),)
        columns |= _nominal_times(columns, about.column_names_to_labels)
        rows: list[list[Cell]] = [
            list(map(as_cell, row)) for row in zip(*columns.values(), strict=True)
        ]
    facts = {"Format": "SAS transport file" if transport else "SAS data set"}
    return Grid(
        name,
        [list(map(as_cell, columns)), *rows],
        range(len(rows) + 1),
        "observation",
        facts,
        findings,
        from_sas=True,
    )


def _nominal_times(
    columns: Mapping[str, list[Any]], labels: Mapping[str, str | None]
) -> dict[str, list[float | None]]:
    """A package's wide concentrations give each nominal time in the label of T1 … Tn."""
    return {
        f"{name} nominal": [None if as_cell(t) == "" else float(match[1]) for t in times]
        for name, times in columns.items()
        if re.fullmatch("T[0-9]+", name) and (match := _NOMINAL.fullmatch(labels.get(name) or ""))
    }


def _check_whole(name: str, content: bytes, width: int) -> None:
    """After the last observation, only blanks may fill the 80-byte record."""
    start = content.find(b"HEADER RECORD*******OBS") + 80
    left_over = (len(content) - start) % max(width, 1)
    if left_over >= 80 or (left_over and content[-left_over:].strip(b" \0")):
        raise InputError(f"{name}: the file is cut short, inside an observation. Copy it again.")
