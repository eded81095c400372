"""Figures and logos as PNG. The PDF's typesetter draws them, so they have its fonts and look."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import pypdfium2
from PIL import Image, ImageChops, ImageOps

from bioeq_report.outputs.report.typeset.pdf import render_pdf

_DPI = 300
_EDGE = 4  # pixels: a viewer may clip the outermost
_SHEET = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Pictures</title><style>
@page { size: 250mm; margin: 0; }
body { margin: 0; font-family: STIXGeneral, serif; }
div { height: 249mm; overflow: hidden; break-after: page; }
img, svg { display: block; max-width: 249mm; max-height: 249mm; }
</style>"""


@dataclass(frozen=True)
class Png:
    """The size is in points."""

    content: bytes
    width: float
    height: float


def drawn(markups: Sequence[str]) -> dict[str, Png]:
    """What cannot be loaded is left out, as it is from the PDF."""
    if not (distinct := list(dict.fromkeys(markups))):
        return {}
    html = _SHEET + "".join(f"<div>{markup}</div>" for markup in distinct)
    pdf = render_pdf(html)
    if pdf.without_font:
        pdf = render_pdf(pdf.spelled_out(html))
    found = {}
    with pypdfium2.PdfDocument(pdf.content) as pages:
        for markup, page in zip(distinct, pages, strict=True):
            image = page.render(scale=_DPI / 72, rev_byteorder=True).to_pil()
            if inked := ImageChops.invert(image).getbbox():
                found[markup] = _png(ImageOps.expand(image.crop(inked), _EDGE, "white"))
    return found


def _png(image: Image.Image) -> Png:
    red, green, blue = image.split()[:3]
    buffer = io.BytesIO()
    (red if red == green == blue else image).save(buffer, "PNG", dpi=(_DPI, _DPI))
    return Png(buffer.getvalue(), image.width * 72 / _DPI, image.height * 72 / _DPI)
