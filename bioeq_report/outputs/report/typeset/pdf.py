"""HTML to a PDF that can be filed: PDF/A-2b, whole fonts, bookmarks, fast web view."""

import importlib.util
import io
import logging
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bioeq_report.outputs.report.typeset.images import in_srgb
from bioeq_report.outputs.report.typeset.pango import load_weasyprint
from bioeq_report.study.findings.model import Finding
from bioeq_report.study.findings.run import file_not_loaded, image_unreadable, no_font

_FACES = {
    "STIXGeneral.ttf": "",
    "STIXGeneralBol.ttf": "font-weight: bold;",
    "STIXGeneralItalic.ttf": "font-style: italic;",
    "STIXGeneralBolIta.ttf": "font-weight: bold; font-style: italic;",
}
_FONT_CSS = "".join(
    f"@font-face {{ font-family: STIXGeneral; src: url(font:{file}); {style} }}"
    for file, style in _FACES.items()
)


@dataclass(frozen=True)
class Pdf:
    content: bytes
    findings: tuple[Finding, ...]
    without_font: tuple[str, ...]  # code points, as U+13000

    def spelled_out(self, html: str) -> str:
        """The page with a code point for each character that no font has: PDF/A forbids boxes."""
        return html.translate({int(code[2:], 16): f"[{code}]" for code in self.without_font})


def font_folder() -> Path:
    """The STIX fonts that matplotlib ships, found without the cost of importing it."""
    found = importlib.util.find_spec("matplotlib")
    assert found and found.origin
    return Path(found.origin).parent / "mpl-data" / "fonts" / "ttf"


def render_pdf(html: str, *, whole_fonts: bool = True) -> Pdf:
    weasyprint = load_weasyprint()
    from weasyprint.text.fonts import FontConfiguration

    refused: list[str] = []
    fetcher = _own_files_only(weasyprint, refused)
    fonts = FontConfiguration()
    with _weasyprint_log() as log, _fixed_font_dates(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        faces = weasyprint.CSS(string=_FONT_CSS, font_config=fonts, url_fetcher=fetcher)
        document = weasyprint.HTML(string=html, base_url="run:///", url_fetcher=fetcher)
        options = {"stylesheets": [faces], "pdf_variant": "pdf/a-2b", "full_fonts": whole_fonts}
        laid_out = document.render(font_config=fonts, **options)
        _unmark_first_parts(laid_out.pages)
        content = laid_out.write_pdf(**options)
    found = [file_not_loaded(url.removeprefix("run:///")) for url in dict.fromkeys(refused)]
    codes = sorted(
        {c for line in log if ".notdef" in line for c in re.findall(r"U\+[0-9A-F]+", line)}
    )
    if codes:
        found.append(no_font(codes))
    if any("Failed to load image" in line and "data:" in line for line in log):
        found.append(image_unreadable())
    return Pdf(_finish(content), tuple(found), tuple(codes))


def _unmark_first_parts(pages: list[Any]) -> None:
    """Takes "(continued)" off each table's first page: CSS cannot tell repeated headers apart."""
    seen = set()
    boxes = [page._page_box for page in reversed(pages)]
    while boxes:
        box = boxes.pop()
        if box.element_tag == "span" and box.element.get("class") == "continued":
            if box.element not in seen:
                seen.add(box.element)
                box.children = []
        elif box.element_tag not in ("tbody", "p", "figure"):
            boxes += reversed(getattr(box, "children", ()))


def _own_files_only(weasyprint: Any, refused: list[str]) -> Any:
    class Fetcher(weasyprint.URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            scheme, _, name = url.partition(":")
            if scheme == "font" and name in _FACES:
                return weasyprint.urls.URLFetcherResponse(url, (font_folder() / name).read_bytes())
            if scheme != "data":
                refused.append(url)
            response = super().fetch(url, headers)
            # Every image comes this way: the logo, a style's own, and those inside an SVG.
            content = in_srgb(response.read())
            return weasyprint.urls.URLFetcherResponse(url, content, response.headers)

    return Fetcher(allowed_protocols=["data"], allow_redirects=False)


@contextmanager
def _weasyprint_log() -> Iterator[list[str]]:
    lines: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            lines.append(record.getMessage())

    logger, handler = logging.getLogger("weasyprint"), Collector(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield lines
    finally:
        logger.removeHandler(handler)


@contextmanager
def _fixed_font_dates() -> Iterator[None]:
    """fontTools stamps a font that it rewrites with the time, unless this variable is set."""
    before = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = "0"
    try:
        yield
    finally:
        if before is None:
            del os.environ["SOURCE_DATE_EPOCH"]
        else:
            os.environ["SOURCE_DATE_EPOCH"] = before


def _finish(content: bytes) -> bytes:
    import pikepdf

    buffer = io.BytesIO()
    with pikepdf.open(io.BytesIO(content)) as pdf:
        pdf.Root.PageMode = pikepdf.Name.UseOutlines
        for stream in pdf.objects:
            if isinstance(stream, pikepdf.Stream) and "/Interpolate" in stream:
                del stream["/Interpolate"]
        pdf.save(buffer, linearize=True, deterministic_id=True, fix_metadata_version=False)
    return buffer.getvalue()
