"""Draws a figure in the house style and returns it as inline SVG."""

import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Canvas
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from bioeq_report.outputs.report.typeset.symbols import with_symbols

WIDTH = 6.3  # inches: inside the text block of both Letter and A4, so never scaled
SHADE = "0.86"
GREY = "0.45"
DASHED: dict[str, Any] = {"color": "black", "linewidth": 0.7, "linestyle": (0, (4, 2))}
FAINT: dict[str, Any] = {"color": GREY, "linewidth": 0.5}

_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 0.9,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "svg.fonttype": "none",
    "text.parse_math": False,
}
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))
_STYLE_ATTRIBUTE = re.compile(r'style="([^"]*)"')
_PROPERTY = re.compile(r"([\w-]+): ([^;]+)")
_TAG = re.compile(r"<[^>]+>")


@dataclass(frozen=True)
class Figure:
    title: str
    _height: float
    _paint: Callable[[Canvas], None]
    note: str = ""

    @property
    def svg(self) -> str:
        """The drawing as an element of an HTML page."""
        buffer = io.StringIO()
        with _painted(self) as canvas:
            FigureCanvasSVG(canvas).print_svg(buffer, metadata=_NO_METADATA)  # type: ignore[no-untyped-call]
        svg = buffer.getvalue()
        svg = re.sub(
            r"<defs>\s*<style.*?</defs>", "", svg[svg.index("<svg") :], count=1, flags=re.S
        )
        return _TAG.sub(_tidy, svg)


def as_file(figure: Figure, kind: str) -> bytes:
    """`kind` is svg, pdf or png."""
    buffer = io.BytesIO()
    with _painted(figure) as canvas:
        canvas.set_frameon(True)
        canvas.savefig(buffer, format=kind, dpi=200)
    return buffer.getvalue()


@contextmanager
def _painted(figure: Figure) -> Iterator[Canvas]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        # The text is laid out again by the viewer, which has more fonts to fall back on.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        matplotlib.rcdefaults()  # a user's matplotlibrc must not change a report
        matplotlib.rcParams.update(_STYLE | {"svg.hashsalt": figure.title})
        canvas = Canvas(figsize=(WIDTH, figure._height), frameon=False)
        figure._paint(canvas)
        _set_labels(canvas)
        yield canvas


def _tick_label(plain: Callable[[float, int], object], value: float, position: int) -> str:
    return with_symbols(str(plain(value, position)))


def _set_labels(canvas: Canvas) -> None:
    for axis in (axis for ax in canvas.axes for axis in (ax.xaxis, ax.yaxis)):
        plain = axis.get_major_formatter()
        if isinstance(plain, FixedFormatter | FuncFormatter):
            axis.set_major_formatter(partial(_tick_label, plain))
            axis.get_majorticklabels()  # fills in their text
    for label in canvas.findobj(Text):
        label.set_text(with_symbols(label.get_text()))
        if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in label.get_text()):
            # WeasyPrint sets SVG text letter by letter from the left. A path effect has
            # matplotlib shape the label and draw it as outlines.
            label.set_fontfamily(["STIXGeneral", "DejaVu Sans"])
            label.set_path_effects([Normal()])


def _tidy(tag: re.Match[str]) -> str:
    """Group ids would repeat from figure to figure, and a browser may lack the STIX fonts."""
    text = re.sub(r'^<g id="[^"]*"', "<g", tag[0])
    text = text.replace("'STIXGeneral'", "'STIXGeneral', 'Times New Roman', serif")
    # As attributes, these stay out of the page's cascade, which costs WeasyPrint dearly.
    return _STYLE_ATTRIBUTE.sub(
        lambda style: " ".join(f'{k}="{v}"' for k, v in _PROPERTY.findall(style[1])), text
    )


def panels(
    canvas: Canvas,
    rows: int = 1,
    columns: int = 1,
    *,
    left: float = 0.7,
    right: float = 0.15,
    bottom: float = 0.45,
    top: float = 0.15,
    gap: tuple[float, float] = (0.7, 0.75),
    count: int | None = None,
) -> list[Axes]:
    """A grid of axes with margins in inches; automatic layout would draw everything twice."""
    total = canvas.get_figheight()
    width = (WIDTH - left - right - gap[0] * (columns - 1)) / columns
    height = (total - top - bottom - gap[1] * (rows - 1)) / rows
    axes = []
    for i in range(rows * columns if count is None else count):
        row, column = divmod(i, columns)
        x, y = left + column * (width + gap[0]), total - top - height - row * (height + gap[1])
        ax = canvas.add_axes((x / WIDTH, y / total, width / WIDTH, height / total))
        ax.patch.set_visible(False)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axes.append(ax)
    return axes


def log_y_axis(ax: Axes, low: float, high: float) -> None:
    """A logarithmic axis labelled with plain numbers."""
    ax.set_yscale("log")
    if high / low < 6:
        ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    else:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 150 else (1,)))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
