"""Blocks as WordprocessingML, with numbers, links and contents that Word keeps up to date."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from docx.oxml.shape import CT_Inline
from docx.parts.document import DocumentPart
from docx.shared import Pt

from bioeq_report.outputs.report.typeset import word_styles as styles
from bioeq_report.outputs.report.typeset import word_text as text
from bioeq_report.outputs.report.typeset.word_blocks import (
    Block,
    Contents,
    Grid,
    Item,
    Paragraph,
    Picture,
    Span,
)
from bioeq_report.outputs.report.typeset.word_pictures import drawn
from bioeq_report.outputs.report.typeset.word_tables import Room, table

CAPTION_NUMBER = re.compile(r"(Table|Figure)(\s)(\d+)(?=\.\s)")
_HEADING_NUMBER = re.compile(r"(\d+(?:\.\d+)*)\s")


class Body:
    """`tallest` is the height, in points, that a picture may have."""

    def __init__(self, part: DocumentPart, blocks: Sequence[Block], tallest: float) -> None:
        everything = list(_nested(blocks))
        self.numbered_lists: list[Item] = []
        self._part, self._tallest = part, tallest
        self._pictures = drawn([b.markup for b in everything if isinstance(b, Picture)])
        anchors = dict.fromkeys(anchor for block in everything for anchor in block.anchors)
        self._bookmarks = {anchor: f"_Ref{n:09}" for n, anchor in enumerate(anchors, 1)}
        self._unplaced = set(anchors)
        self._headings: list[int] = []
        self._captions = Counter[str]()
        self._ids = count(1)

    def write(self, block: Block, room: Room) -> str:
        flow = "<w:keepNext/>" * block.keep_with_next + "<w:pageBreakBefore/>" * block.new_page
        if isinstance(block, Paragraph):
            return self._paragraph(block, room, flow)
        if isinstance(block, Picture):
            content = self._marked(block, self._picture(block, room))
            return text.paragraph("Figure", content, flow + text.aligned(block.align))
        content = (
            self._contents(block)
            if isinstance(block, Contents)
            else table(block, room.width, self.write)
        )
        if block.new_page or block.anchors:
            flow = "<w:keepNext/>" + "<w:pageBreakBefore/>" * block.new_page
            return text.paragraph("Gap", self._marked(block, ""), flow) + content
        return content

    def _paragraph(self, block: Paragraph, room: Room, layout: str) -> str:
        style, spans, start = block.style, block.spans, ""
        if style.startswith("Heading"):
            if taken := self._heading_number(block):
                spans = text.after(spans, taken)
            else:
                layout += styles.in_list(0)
        elif style == "Caption" and (found := CAPTION_NUMBER.match(block.text)):
            kind, number = found[1], int(found[3])
            restart = "" if number == self._captions[kind] + 1 else f" \\r {number}"
            self._captions[kind] = number
            start = text.plain(f"{kind} ") + text.field(f"SEQ {kind} \\* ARABIC{restart}", found[3])
            spans = text.after(spans, found.end())
        elif item := block.item:
            if style == "BodyText":
                style = "ListBullet" if item.series is None else "ListNumber"
            layout += styles.in_list(self._list(item), min(item.depth, 8))
        if any(room.indents):
            left, right = map(text.twips, room.indents)
            layout += f'<w:ind w:left="{left}" w:right="{right}"/>'
        content = start + "".join(self._linked(s.link, text.runs([s], room.size)) for s in spans)
        return text.paragraph(
            style, self._marked(block, content), layout + text.aligned(block.align)
        )

    def _heading_number(self, heading: Paragraph) -> int:
        """The length of the heading's number, if Word would count the same; otherwise 0."""
        following = [*self._headings, 0, 0, 0, 0, 0][: int(heading.style[-1])]
        following[-1] += 1
        found = _HEADING_NUMBER.match(heading.text)
        if not found or 0 in following or found[1] != ".".join(map(str, following)):
            return 0
        self._headings = following
        return found.end()

    def _list(self, item: Item) -> int:
        if item.series is None:
            return styles.BULLET_LIST
        if item not in self.numbered_lists:
            self.numbered_lists.append(item)
        return styles.FIRST_NUMBERED_LIST + self.numbered_lists.index(item)

    def _marked(self, block: Block, content: str) -> str:
        for anchor in block.anchors:
            if anchor in self._unplaced:
                self._unplaced.remove(anchor)
                key = f'w:id="{next(self._ids)}"'
                start = f'<w:bookmarkStart {key} w:name="{self._bookmarks[anchor]}"/>'
                content = f"{start}{content}<w:bookmarkEnd {key}/>"
        return content

    def _linked(self, anchor: str, content: str) -> str:
        name = self._bookmarks.get(anchor)
        return f'<w:hyperlink w:anchor="{name}">{content}</w:hyperlink>' if name else content

    def _contents(self, contents: Contents) -> str:
        """Only the program that opens the file knows its pages, so their numbers start empty."""
        deepest = max(entry.style for entry in contents.entries)[-1]
        source = f'\\c "{contents.of}"' if contents.of else f'\\o "1-{deepest}"'
        lines = []
        for entry in contents.entries:
            spans, anchor = entry.spans, entry.spans[0].link
            if not contents.of and (number := _HEADING_NUMBER.match(entry.text)):
                spans = [Span(f"{number[1]}\t"), *text.after(spans, number.end())]
            line = text.runs(spans)
            if anchor in self._bookmarks:
                line += text.TAB + text.field(f"PAGEREF {self._bookmarks[anchor]} \\h")
            lines.append(self._linked(anchor, line))
        lines[0] = text.field_start(f"TOC {source} \\h \\z") + lines[0]
        lines[-1] += text.FIELD_END
        return "".join(
            text.paragraph(entry.style, line)
            for entry, line in zip(contents.entries, lines, strict=True)
        )

    def _picture(self, picture: Picture, room: Room) -> str:
        png = self._pictures.get(picture.markup)
        if png is None:
            return text.plain(picture.description)
        key, _ = self._part.get_or_add_image(io.BytesIO(png.content))
        scale = min(1, max(room.width, 1) / png.width, self._tallest / png.height)
        size = Pt(png.width * scale), Pt(png.height * scale)
        inline = CT_Inline.new_pic_inline(next(self._ids), key, "picture.png", *size)
        inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
        inline.docPr.set("descr", text.legal(picture.description))
        return f"<w:r><w:drawing>{inline.xml}</w:drawing></w:r>"


def _nested(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Grid):
            yield from _nested([b for row in block.rows for cell in row for b in cell.blocks])
