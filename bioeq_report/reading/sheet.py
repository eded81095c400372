"""A grid as a table: its header, units and data rows, with every other row accounted for."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from bioeq_report.reading.columns import (
    USUAL_NAMES,
    first_header,
    folded,
    header_score,
    looks_like_an_endpoint,
)
from bioeq_report.reading.formats.delimited import HEADER_WITHIN
from bioeq_report.reading.formats.grid import Cell, Grid, label
from bioeq_report.spec.reading import Data
from bioeq_report.study.findings.files import flagged_rows, nameless_column
from bioeq_report.study.origin import Origin
from bioeq_report.study.units import split_unit
from bioeq_report.support.errors import Faults, InputError
from bioeq_report.support.text import listed, quoted, suggestion

_NO_UNIT = {"", "-", "–", "unit", "units", "none"}
_FLAGS = {
    "NCAXFL": "flags for exclusion",
    "PKSUMXF": "flags for exclusion",
    "DTYPE": "marks as derived",
}


def _is_a_name(text: str) -> bool:
    """Of an endpoint, a product or a period, and so not a unit."""
    return looks_like_an_endpoint(text) or bool(
        re.fullmatch(r"t|r|test|ref(erence)?|p(er(iod)?)?[0-9iv]+", folded(text))
    )


def find_sheet(grids: Sequence[Grid], data: Data) -> "Sheet":
    tops = [(grid, top) for grid in grids if (top := _header_row(grid, data)) is not None]
    if len(tops) > 1:
        titles = [grid.facts["Sheet"] for grid, _ in tops]
        raise InputError(
            f"{tops[0][0].name}: several sheets may hold the data. Set data.sheet to "
            f"{listed(titles, 'or')}."
        )
    if tops:
        return Sheet(*tops[0], data)
    for grid in grids:
        rows = [
            [text for cell in row if (text := label(cell))] for row in grid.rows[:HEADER_WITHIN]
        ]
        if fullest := max(rows, key=len, default=None):
            named = (
                f"there is no column {quoted(data.columns.subject)}"
                if data.columns.subject
                else "no column has a usual name for the subject"
            )
            raise InputError(
                f"{grid.place(rows.index(fullest))}: {named}. Name it with data: "
                f"{{columns: {{subject: ...}}}}. "
                f"The columns seem to be {listed(map(quoted, fullest))}."
            )
    raise InputError(
        f"{grids[0].name if grids else 'data.file'}: the file is empty. Check data.file."
    )


def _header_row(grid: Grid, data: Data) -> int | None:
    texts = (
        [cell for cell in row if isinstance(cell, str)] if len(row) > 300 else list(map(label, row))
        for row in grid.rows[:HEADER_WITHIN]
    )
    return first_header(
        (header_score(row, data.columns), bool(row) and row[0].startswith("#")) for row in texts
    )


class Sheet:
    """`rows` are the data's rows in the grid. `roles` say which column plays which part."""

    def __init__(self, grid: Grid, top: int, data: Data) -> None:
        self.grid, self.data = grid, data
        self.header_place = grid.place(top)
        self.written = [label(cell) for cell in grid.rows[top]]
        parts = [split_unit(text) for text in self.written]
        self.names = [name for name, _ in parts]
        self.units = [unit for _, unit in parts]
        self.account = Counter({"Above the header": top, "Header": 1})
        self.findings = list(grid.findings)
        faults = Faults()
        self.rows = self._data_rows(top, faults)
        faults.raise_any()
        self.rows = self._filtered(faults)
        self.roles = self._roles(faults)
        faults.raise_any()
        if not self.rows:
            raise InputError(
                f"{self.header_place}: no data row is left below this header. Check data.file and "
                f"any filter."
            )
        self._warn_of_flags()
        first = next(i for i, name in enumerate(self.written) if name)  # before it are row names
        if nameless := [
            i + 1
            for i, name in enumerate(self.written)
            if i > first and not name and any(self.labels(i))
        ]:
            self.findings.append(nameless_column(nameless))

    def origin(self, position: int) -> Origin:
        return self.grid.origin(self.rows[position])

    def place(self, *positions: int) -> str:
        """Where the data rows at these positions are in the file."""
        return self.grid.place(*(self.rows[i] for i in positions))

    @cached_property
    def cells(self) -> list[tuple[Cell, ...]]:
        """The data, by column."""
        return list(zip(*(self.grid.rows[row] for row in self.rows), strict=False))

    def labels(self, column: int) -> list[str]:
        rows, merged = self.grid.rows, self.grid.merged
        cells = [rows[merged.get((row, column), row)][column] for row in self.rows]
        tidied = {cell: label(cell) for cell in set(cells)}
        return [tidied[cell] for cell in cells]

    def role(self, name: str) -> list[str]:
        return self.labels(self.roles[name]) if name in self.roles else [""] * len(self.rows)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for i, names in enumerate(zip(self.written, self.names, strict=True)):
            for name in set(map(str.casefold, names)):
                found[name].append(i)
        return found

    def find(self, name: str, faults: Faults) -> int | None:
        found = self._by_name.get(name.casefold(), [])
        if len(found) == 1:
            return found[0]
        if found:
            message = f"{len(found)} columns are named {quoted(name)}. Rename all but one."
        else:
            hint = (
                suggestion(name, self.names[:2000])
                or f" The columns are {listed(filter(None, self.names), most=20)}."
            )
            message = f"there is no column {quoted(name)}.{hint}"
        faults.add("unknown column", self.header_place, message)
        return None

    def _data_rows(self, top: int, faults: Faults) -> list[int]:
        grid = self.grid
        rows: list[int] = []
        first = next(i for i, name in enumerate(self.written) if name)
        end = len(grid.rows)
        while end > top + 1 and self._is_footnote(grid.rows[end - 1]):
            end -= 1
            self.account["Below the data"] += 1
        for i in range(top + 1, end):
            row = grid.rows[i]
            start = label(row[first]) if first < len(row) else ""
            if not start and not any(map(label, row)):
                self.account["Empty"] += 1
            elif start.startswith("#") and self._is_comment(row):
                self.account["Comment"] += 1
            elif start == self.written[first] and list(map(label, row)) == self.written:
                self.account["Header"] += 1
            elif not rows and not self.account["Units"] and self._take_units(i):
                self.account["Units"] += 1
            else:
                self._fit(i, faults)
                rows.append(i)
        return rows

    def _is_footnote(self, row: list[Cell]) -> bool:
        """Empty, or one cell of prose: no value can be lost with it."""
        filled = [text for cell in row if (text := label(cell))]
        return not filled or (len(filled) == 1 and len(re.findall(r"[^\W\d]{2,}", filled[0])) > 2)

    def _is_comment(self, row: list[Cell]) -> bool:
        """A subject may be called #1, but then has more than one cell."""
        filled = [text for cell in row if (text := label(cell))]
        return len(filled) == 1 or (len(row) != len(self.written) and not filled[0][1:2].isdigit())

    def _take_units(self, i: int) -> bool:
        row = self.grid.rows[i]
        texts = [label(cell).strip("()[]") for cell in row[: len(self.names)]]
        named = {folded(name) for _, name in self.data.columns if name}
        keys = [
            text
            for text, name in zip(texts, self.names, strict=False)
            if folded(name) in named
            or USUAL_NAMES.get(folded(name), ("",))[0]
            in ("subject", "sequence", "period", "treatment")
        ]
        if {text.casefold() for text in keys} - _NO_UNIT or any(
            not text.strip("0123456789.,+- ") and text not in _NO_UNIT for text in texts
        ):
            return False
        units = {j: text for j, text in enumerate(texts) if text.casefold() not in _NO_UNIT}
        if any(not self.names[j] or _is_a_name(text) for j, text in units.items()):
            raise InputError(
                f"{self.grid.place(i)}: the header seems to take two rows. Join them in one, with "
                "names such as AUC_T and AUC_R."
            )
        for j, text in units.items():
            self.units[j] = text
        return True

    def _fit(self, i: int, faults: Faults) -> None:
        """A row must have the header's width, since a lost or extra cell would shift the values."""
        row, width = self.grid.rows[i], self._named_width
        comma = self.grid.delimiter == ","
        beyond = [text for cell in row[width:] if (text := label(cell))]
        if len(row) == width - 1 and self._one_value_column:
            row.append("")
        if len(row) < width or (
            beyond
            and (
                any(map(label, row[len(self.written) :]))
                or (comma and beyond[0].replace(".", "").isdigit())
            )
        ):
            remedy = (
                "Put quotes around a number with a comma in it."
                if comma and beyond
                else "Give every row every cell, with NA for a missing value."
            )
            cells = len(row) if len(row) < width else width + len(beyond)
            faults.add(
                "ragged row",
                self.grid.place(i),
                f"the row has {cells} cells, but the header has {width}. {remedy}",
            )
        row += [""] * (len(self.written) - len(row))

    @cached_property
    def _named_width(self) -> int:
        return max(i for i, name in enumerate(self.written) if name) + 1

    @cached_property
    def _one_value_column(self) -> bool:
        return all(
            folded(name) in USUAL_NAMES for name in self.names[: self._named_width - 1]
        ) and (USUAL_NAMES.get(folded(self.names[self._named_width - 1]), ("value",))[0] == "value")

    def _filtered(self, faults: Faults) -> list[int]:
        kept = [True] * len(self.rows)
        for key, rules in (("filter", self.data.filter), ("drop", self.data.drop)):
            for name, values in rules.items():
                if (column := self.find(name, faults)) is None:
                    continue
                labels, wanted = self.labels(column), {value.casefold() for value in values}
                for absent in (
                    sorted(wanted - {text.casefold() for text in labels}) if key == "filter" else ()
                ):
                    held = listed(map(quoted, sorted(set(labels))))
                    message = (
                        f"no row has {quoted(absent)} under {name}, which holds {held}. Correct "
                        f"data.filter."
                    )
                    faults.add("filter that matches nothing", self.header_place, message)
                for i, text in enumerate(labels):
                    if kept[i] and (text.casefold() in wanted) == (key == "drop"):
                        kept[i] = False
                        self.account[f"Left out by data.{key} on {name}"] += 1
        return [row for row, keep in zip(self.rows, kept, strict=True) if keep]

    def _roles(self, faults: Faults) -> dict[str, int]:
        roles: dict[str, int] = {}
        for role, name in self.data.columns:
            if name and (column := self.find(name, faults)) is not None:
                if column in roles.values():
                    faults.add(
                        "column with two roles",
                        self.header_place,
                        f"data.columns gives {quoted(name)} two roles. Keep one.",
                    )
                roles[role] = column
        candidates = defaultdict(list)
        for column, name in enumerate(self.names):
            role, rank = USUAL_NAMES.get(folded(name), ("", 0))
            if (
                role
                and not getattr(self.data.columns, role)
                and column not in roles.values()
                and any(self.labels(column))
            ):
                candidates[role].append((rank, column))
        for role, found in candidates.items():
            best = [column for rank, column in found if rank == min(found)[0]]
            if any(self.labels(column) != self.labels(best[0]) for column in best[1:]):
                faults.add(
                    "two columns for a role",
                    self.header_place,
                    f"the {role} could be in "
                    f"{listed((quoted(self.names[c]) for c in best), 'or')}, "
                    f"which differ. Say which with data: {{columns: {{{role}: ...}}}}.",
                )
            roles[role] = best[0]
        plain = [column for _, column in candidates["time"] if folded(self.names[column]) == "time"]
        if plain and plain[0] != roles["time"]:  # beside an actual time, Time is the nominal one
            roles.setdefault("nominal_time", plain[0])
        if "subject" not in roles and self.rows and not self.data.columns.subject:
            faults.add(
                "no subject", self.header_place, "the subject's column is empty. Fill it in."
            )
        return roles

    def _warn_of_flags(self) -> None:
        mentioned = {name.upper() for name in (*self.data.filter, *self.data.drop)}
        for column, name in enumerate(self.names):
            if name.upper() in _FLAGS and name.upper() not in mentioned:
                marks = [text for text in self.labels(column) if text.upper() not in ("", "N")]
                if marks:
                    self.findings.append(
                        flagged_rows(name, _FLAGS[name.upper()], len(marks), sorted(set(marks)))
                    )
