"""The peer of a whole report: WeasyPrint renders its HTML, with the same fonts and options."""

import importlib.util
import sys
from pathlib import Path

import weasyprint
from weasyprint.text.fonts import FontConfiguration

folder = Path(importlib.util.find_spec("matplotlib").origin).parent / "mpl-data" / "fonts" / "ttf"
fonts_at = folder.as_uri()
bold, italic = "font-weight: bold;", "font-style: italic;"
faces = "".join(
    f'@font-face {{ font-family: STIXGeneral; src: url("{fonts_at}/STIXGeneral{name}.ttf"); {s} }}'
    for name, s in {"": "", "Bol": bold, "Italic": italic, "BolIta": bold + italic}.items()
)
fonts = FontConfiguration()
weasyprint.HTML(filename=sys.argv[1]).write_pdf(
    sys.argv[2],
    stylesheets=[weasyprint.CSS(string=faces, font_config=fonts)],
    font_config=fonts,
    pdf_variant="pdf/a-2b",
    full_fonts=True,
)
