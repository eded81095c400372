"""A rendered page as a Word file for the medical writer: its sections, margins and package."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby, pairwise
from typing import Any

import docx
from docx.document import Document
from docx.oxml.ns import nsdecls
from docx.oxml.parser import parse_xml

from bioeq_report.outputs.report.typeset import word_text as text
from bioeq_report.outputs.report.typeset.word_blocks import (
    Block,
    Contents,
    Grid,
    Manuscript,
    Paragraph,
)
from bioeq_report.outputs.report.typeset.word_body import CAPTION_NUMBER, Body
from bioeq_report.outputs.report.typeset.word_reader import read_page
from bioeq_report.outputs.report.typeset.word_styles import numbering, styles
from bioeq_report.outputs.report.typeset.word_tables import Room

# In points.
_PAPERS = {"letter": (612.0, 792.0), "a4": (595.3, 841.9)}
_MARGINS = {"top": 71, "right": 57, "bottom": 68, "left": 71, "header": 38, "footer": 36}
_CAPTION_ROOM = 60
_CURRENT_WORD = (  # without it, Word opens the file in compatibility mode
    '<w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)


def word_report(html: str, paper: str, time: str) -> bytes:
    page = read_page(html)
    return _file(replace(page, blocks=_turned_with_their_headings(page.blocks)), paper, time, 12)


def word_tables(html: str, paper: str, time: str) -> bytes:
    """Landscape, Times New Roman 10. The tables have the agency's numbers, and so not ours."""
    page = read_page(html)
    for block in page.blocks:
        block.wide = True
        if isinstance(block, Grid):
            block.dense = False
        elif isinstance(block, Paragraph) and (number := CAPTION_NUMBER.match(block.text)):
            block.spans = text.after(block.spans, number.end() + len(". "))
    return _file(page, paper, time, 10)


def _turned_with_their_headings(blocks: Sequence[Block]) -> Sequence[Block]:
    """What leads up to a wide table goes on its page, and is not left alone on the one before."""
    for following, block in pairwise(reversed(blocks)):
        if following.wide and isinstance(block, Paragraph):
            block.wide |= block.keep_with_next or block.style.startswith("Heading")
    return blocks


def _file(page: Manuscript, paper: str, time: str, size: float) -> bytes:
    document = docx.Document()
    tallest = _PAPERS[paper][1] - _MARGINS["top"] - _MARGINS["bottom"] - _CAPTION_ROOM
    body = Body(document.part, page.blocks, tallest)
    sections = [(wide, list(blocks)) for wide, blocks in groupby(page.blocks, lambda b: b.wide)]
    sections = sections or [(False, [])]
    setups = {
        wide: _page_setup(document, page.running, paper, wide=wide)
        for wide in sorted({wide for wide, _ in sections})
    }
    parts = []
    for number, (wide, blocks) in enumerate(sections, 1):
        room = Room(_line(paper, wide=wide))
        for previous, block in zip([None, *blocks], blocks, strict=False):
            if isinstance(previous, Grid) and isinstance(block, Grid):  # Word would join them
                parts.append(text.paragraph("Gap"))
            parts.append(body.write(block if previous else replace(block, new_page=False), room))
        if number < len(sections):
            parts.append(text.paragraph("Gap", properties=setups[wide]))
        else:
            parts += [text.paragraph("Gap"), setups[wide]]
    _fill(document.element.body, "".join(parts))
    _fill(document.styles.element, styles(size, _line(paper, wide=False)))
    _fill(document.part.numbering_part.element, numbering(body.numbered_lists))
    has_contents = any(isinstance(block, Contents) for block in page.blocks)
    _fill(
        document.settings.element, '<w:updateFields w:val="true"/>' * has_contents + _CURRENT_WORD
    )
    about = document.core_properties
    about.title = text.legal(page.title)[:255]
    about.author, about.comments = "bioeq_report", ""
    about.created = about.modified = datetime.fromisoformat(time)
    return _packed(document)


def _line(paper: str, *, wide: bool) -> float:
    return _PAPERS[paper][wide] - _MARGINS["left"] - _MARGINS["right"]


def _page_setup(document: Document, running: Mapping[str, str], paper: str, *, wide: bool) -> str:
    name, kind, key = (text.plain(running.get(part, "")) for part in ("name", "kind", "key"))
    number = text.plain("Page ") + text.field("PAGE") + text.plain(" of ") + text.field("NUMPAGES")
    tab = f'<w:tabs><w:tab w:val="right" w:pos="{text.twips(_line(paper, wide=wide))}"/></w:tabs>'
    header, header_key = document.part.add_header_part()  # type: ignore[no-untyped-call]
    footer, footer_key = document.part.add_footer_part()  # type: ignore[no-untyped-call]
    _fill(header.element, text.paragraph("Header", name + text.TAB + kind, tab))
    _fill(footer.element, text.paragraph("Footer", key + text.TAB + number, tab))
    width, height = map(text.twips, sorted(_PAPERS[paper], reverse=wide))
    margins = " ".join(f'w:{side}="{text.twips(room)}"' for side, room in _MARGINS.items())
    return (
        f'<w:sectPr><w:headerReference w:type="default" r:id="{header_key}"/>'
        f'<w:footerReference w:type="default" r:id="{footer_key}"/>'
        f'<w:pgSz w:w="{width}" w:h="{height}" w:orient="{"landscape" if wide else "portrait"}"/>'
        f'<w:pgMar {margins} w:gutter="0"/></w:sectPr>'
    )


def _fill(element: Any, content: str) -> None:
    element[:] = list(parse_xml(f"<w:all {nsdecls('w', 'r')}>{content}</w:all>"))


def _packed(document: Document) -> bytes:
    """Without file times, and without the preview and spare styles of python-docx's template."""
    for relations in (document.part.package.rels, document.part.rels):
        for key, relation in list(relations.items()):
            if relation.reltype.endswith(("/thumbnail", "/stylesWithEffects")):
                del relations[key]
    archive, fixed = io.BytesIO(), io.BytesIO()
    document.save(archive)
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(fixed, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return fixed.getvalue()
