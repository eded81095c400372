"""SAS transport files and data sets as a grid."""

import io
from typing import Any

import pyreadstat

from bioeq_report.reading.formats.grid import Cell, Grid, as_cell
from bioeq_report.study.findings.files import assumed_sas_encoding
from bioeq_report.study.findings.model import Finding
from bioeq_report.support import bounds
from bioeq_report.support.errors import InputError, library_errors


def read_sas(name: str, content: bytes, encoding: str | None) -> Grid:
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
        bounds.at_most(bounds.ROWS, length, name, "the number of rows")
        bounds.at_most(bounds.CELLS, length * about.number_columns, name, "the number of cells")
        try:
            columns = read(encoding)[0]
        except UnicodeDecodeError:
            if encoding:
                raise
            columns = read("WINDOWS-1252")[0]
            findings = (assumed_sas_encoding(name),)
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
    )
