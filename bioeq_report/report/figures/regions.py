"""The tests' regions in the plane of difference and standard error, with a study's point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from bioeq_report.analysis.curves import Outline, plot_height, region_outline
from bioeq_report.analysis.results import Comparison, Interval, TestResult
from bioeq_report.report.context import Study
from bioeq_report.report.figures.canvas import DASHED, SHADE, Figure, draw, panels
from bioeq_report.report.terms import TESTS


@dataclass(frozen=True)
class Point:
    """A study as the tests see it. `base` is the reference mean, for an untransformed ratio."""

    estimate: float
    se: float
    df: float
    alpha: float
    limits: Interval
    log: bool
    base: float | None = None
    unit: str | None = None


def region_plot(study: Study, c: Comparison) -> Figure | None:
    if c.estimate is None or not (c.se and c.df and c.difference_limits and c.tests):
        return None
    base = c.mean_reference if c.ratio is not None else None
    point = Point(
        c.estimate,
        c.se,
        c.df,
        c.alpha,
        c.difference_limits,
        c.transform == "log",
        base,
        study.unit(c),
    )
    return regions(f"{study.title(c)}: where each test concludes equivalence", point, c.tests)


def regions(title: str, point: Point, tests: Mapping[str, TestResult]) -> Figure:
    top = plot_height(point.alpha, point.df, point.limits, point.se)

    def paint(canvas: Canvas) -> None:
        (ax,) = panels(canvas, top=0.65, left=1.3, right=1.0)
        for name in tests:
            _panel(ax, point, region_outline(name, point.alpha, point.df, point.limits, top), top)
            ax.set_title(TESTS[name], pad=30)
        scale = "log scale" if point.log else point.unit
        suffix = f" ({scale})" if scale else ""
        ax.set_xlabel(f"Difference, test − reference{suffix}")
        ax.set_ylabel(f"Standard error{suffix}")
        _ratio_axis(ax, point)

    note = "Shaded: the results that conclude equivalence. Dashed: the limits. Point: this study."
    return draw(title, 3.1, paint, note)


def _panel(ax: Axes, point: Point, outline: Outline, top: float) -> None:
    lower, upper = point.limits
    x, y = [*outline.left, *outline.right[::-1]], [*outline.se, *outline.se[::-1]]
    ax.fill(x, y, color=SHADE, linewidth=0)
    ax.plot(x, y, color="black", linewidth=0.7)
    for limit in point.limits:
        ax.axvline(limit, **DASHED)
    ax.plot(point.estimate, point.se, "o", color="black", markeredgecolor="white", markersize=6.5)
    room = 0.1 * (max(upper, point.estimate) - min(lower, point.estimate))
    ax.set_xlim(min(lower, point.estimate) - room, max(upper, point.estimate) + room)
    ax.set_ylim(0, top)


def _ratio_axis(ax: Axes, point: Point) -> None:
    if not (point.log or point.base):
        return
    base = point.base or 1.0
    low, high = ax.get_xlim()
    places = [point.limits[0], 0.0, point.limits[1]]
    if high - low > 3 * (point.limits[1] - point.limits[0]):
        places = [x for x in MaxNLocator(3).tick_values(low, high) if low <= x <= high]
    ratios = [math.exp(min(x, 700)) if point.log else 1 + x / base for x in places]
    above = ax.secondary_xaxis("top")
    above.set_ticks(places, labels=[f"{100 * ratio:.5g}" for ratio in ratios])
    above.set_xlabel("Ratio (%)")
