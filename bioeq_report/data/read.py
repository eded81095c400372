"""From a grid to the tidy table."""

import re
from collections import defaultdict

import numpy as np

from bioeq_report.data.columns import find_column, find_roles
from bioeq_report.data.grid import Grid, label
from bioeq_report.data.schedule import Visit, build_schedule
from bioeq_report.data.study import Reading, Series, StudyData
from bioeq_report.errors import Faults, InputError
from bioeq_report.spec.schema import Spec
from bioeq_report.text import quoted

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")


def read_study(spec: Spec, grid: Grid) -> StudyData:
    filled = [i for i, row in enumerate(grid.rows) if any(map(label, row))]
    if len(filled) < 2:
        raise InputError(f"{grid.name}: the file has no data rows. Check data.file.")
    header, body = [label(cell) for cell in grid.rows[filled[0]]], filled[1:]
    faults, top = Faults(), grid.place(filled[0])
    roles = find_roles(spec, header, top, faults)
    endpoints = [entry.resolve() for entry in spec.endpoints]
    columns = [find_column(header, e.column, top, faults) or 0 for e in endpoints]
    for row in body:
        if len(grid.rows[row]) != len(header):
            faults.add("ragged row", grid.place(row), f"the row does not have {len(header)} cells.")
    faults.raise_any()

    def text(row: int, role: str) -> str:
        return label(grid.rows[row][roles[role]]) if role in roles else ""

    visits = [
        Visit(row, *(text(row, role) for role in ("subject", "sequence", "period", "treatment")))
        for row in body
    ]
    records, record_of = build_schedule(spec, grid, visits, faults)
    rows_of = defaultdict(list)
    values = np.full((len(records) + 1, len(columns)), np.nan)
    for row, record in zip(body, record_of, strict=True):
        rows_of[record].append(row)
        for j, column in enumerate(columns):
            cell = label(grid.rows[row][column])
            if _NUMBER.fullmatch(cell):
                values[record, j] = float(cell)
            elif cell not in ("", ".", "NA"):
                message = f"{header[column]} is {quoted(cell)}, which is not a number. Correct it."
                faults.add("not a number", grid.place(row), message)
    for record, rows in rows_of.items():
        if record >= 0 and len(rows) > 1:
            message = f"subject {records[record].subject} has duplicate records. Keep one."
            faults.add("duplicate record", grid.place(*rows), message)
    faults.raise_any()
    facts = grid.facts | {f"Column of the {role}": header[i] for role, i in roles.items()}
    account = {"Header": 1, "Data": len(body), "Empty": len(grid.rows) - len(filled)}
    return StudyData(
        records,
        tuple(Series(endpoint, unit=endpoint.unit) for endpoint in endpoints),
        values[:-1],
        Reading(grid.name, facts, account),
        lambda record, _: grid.place(*rows_of[record]),
    )
