"""A first pass over an xlsx or ods file, for the two things that calamine leaves to its caller.

It would allocate a sheet's whole rectangle, however far away one stray cell is; and it gives an
error such as #DIV/0!, or a formula that was never calculated, as an empty cell.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import PurePosixPath
from xml.parsers import expat

from bioeq_report.support import bounds
from bioeq_report.support.errors import InputError

Attributes = dict[str, str]
_REFERENCE = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")


class _Survey:
    def __init__(self, name: str) -> None:
        self.name = name
        self.errors: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.cells = 0
        self.begin("")

    def begin(self, sheet: str) -> None:
        self.sheet, self.row, self.column, self.height, self.width = sheet, -1, -1, 0, 0

    def used(self, row: int, column: int) -> None:
        if row >= self.height or column >= self.width:
            self.cells -= self.height * self.width
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            self.cells += self.height * self.width
            remedy = "Delete the stray cells far from the data."
            bounds.at_most(bounds.ROWS, self.height, self.name, "the number of rows", remedy)
            bounds.at_most(bounds.CELLS, self.cells, self.name, "the number of cells", remedy)


class _Xlsx(_Survey):
    error = formula = valued = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self.column += 1
            if match := _REFERENCE.fullmatch(attributes.get("r", "")):
                letters = enumerate(reversed(match[1].upper()))
                self.row, self.column = (
                    int(match[2]) - 1,
                    sum((ord(c) - 64) * 26**i for i, c in letters) - 1,
                )
            kind = attributes.get("t")
            self.error, self.formula, self.valued = kind == "e", False, kind == "str"
        elif tag in ("v", "f", "is"):
            self.formula |= tag == "f"
            self.in_value = tag != "f"
            self.used(self.row, self.column)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1

    in_value = False

    def text(self, _: str) -> None:
        self.valued |= self.in_value

    def end(self, tag: str) -> None:
        self.in_value &= tag not in ("v", "is")
        if tag == "c" and (self.error or (self.formula and not self.valued)):
            self.used(self.row, self.column)
            self.errors[self.sheet].append((self.row, self.column))


class _Ods(_Survey):
    rows = 1

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            self.begin(attributes.get("table:name", ""))
        elif tag == "table-row":
            self.rows = max(1, int(attributes.get("table:number-rows-repeated", 1)))
            self.row, self.column = self.row + self.rows, -1
        elif tag in ("table-cell", "covered-table-cell"):
            columns = max(1, int(attributes.get("table:number-columns-repeated", 1)))
            self.column += columns
            valued = any(key.startswith("office:") for key in attributes)
            if valued or "table:formula" in attributes:
                self.used(self.row, self.column)
                if not valued or attributes.get("calcext:value-type") == "error":
                    self.errors[self.sheet] += [
                        (self.row - i, self.column - j)
                        for i in range(self.rows)
                        for j in range(columns)
                    ]


def survey(name: str, content: bytes) -> dict[str, list[tuple[int, int]]]:
    """The error cells of each sheet, as (row, column) from 0."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        bounds.at_most(bounds.UNPACKED_BYTES, size, name, "the workbook's unpacked size")
        if archive.testzip():  # also proves that the sizes are true
            raise zipfile.BadZipFile("a part fails its checksum")
        if "content.xml" in archive.namelist():
            ods = _Ods(name)
            _parse(archive, "content.xml", ods.start)
            return ods.errors
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{name}: this is not an xlsx or ods workbook. Save it as one, or as CSV."
            )
        xlsx = _Xlsx(name)
        for sheet, part in _sheet_parts(archive).items():
            xlsx.begin(sheet)
            _parse(archive, part, xlsx.start, xlsx.end, xlsx.text)
        return xlsx.errors


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    elements: dict[str, list[Attributes]] = defaultdict(list)
    for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
        _parse(archive, part, lambda tag, attributes: elements[tag].append(attributes))
    targets = {
        link["Id"]: str(PurePosixPath("xl", link["Target"])).lstrip("/")
        for link in elements["Relationship"]
    }
    parts = {
        sheet["name"]: targets.get(next(v for k, v in sheet.items() if k.endswith(":id")))
        for sheet in elements["sheet"]
    }
    if len(set(parts.values())) < len(elements["sheet"]):
        raise ValueError("two sheets share a name or a part")
    return {sheet: part for sheet, part in parts.items() if part}


def _parse(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError("it declares a document type, which no workbook does")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = end and (lambda tag: end(tag.rpartition(":")[2]))
    parser.CharacterDataHandler = text
    with archive.open(part) as file:
        parser.ParseFile(file)
