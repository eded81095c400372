"""Table models as a Word file for the medical writer: landscape, Times New Roman 10."""

import io
import zipfile
from collections.abc import Sequence
from datetime import datetime

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm, Pt
from docx.text.paragraph import Paragraph

from bioeq_report.outputs.report.table import Marked, Table, text_of

_LANDSCAPE = {"letter": (279.4, 215.9), "a4": (297, 210)}


def word_file(heading: str, tables: Sequence[Table], paper: str, time: str) -> bytes:
    document = docx.Document()
    section, normal = document.sections[0], document.styles["Normal"]
    section.orientation = WD_ORIENT.LANDSCAPE
    section.page_width, section.page_height = map(Mm, _LANDSCAPE[paper])
    normal.font.name, normal.font.size = "Times New Roman", Pt(10)
    about = document.core_properties
    about.author, about.comments = "bioeq_report", ""
    about.created = about.modified = datetime.fromisoformat(time)

    document.add_paragraph(heading)
    for table in tables:
        caption = document.add_paragraph()
        caption.add_run(table.title).bold = True
        caption.paragraph_format.keep_with_next = True
        grid = document.add_table(0, len(table.header), style="Table Grid")
        for i, row in enumerate([table.header, *table.rows]):
            for cell, content, align in zip(grid.add_row().cells, row, table.align, strict=True):
                _fill(cell.paragraphs[0], content, bold=i == 0, centred=align != "l")
        for note in table.notes:
            paragraph = document.add_paragraph()
            if isinstance(note, Marked):
                paragraph.add_run(f"{note.mark} ").font.superscript = True
            paragraph.add_run(text_of(note))
    buffer = io.BytesIO()
    document.save(buffer)
    return _without_file_times(buffer)


def _fill(paragraph: Paragraph, content: str | Marked, *, bold: bool, centred: bool) -> None:
    paragraph.add_run(text_of(content)).bold = bold
    if isinstance(content, Marked):
        paragraph.add_run(content.mark).font.superscript = True
    if centred:
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER


def _without_file_times(archive: io.BytesIO) -> bytes:
    fixed = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(fixed, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return fixed.getvalue()
