"""Concentration against time, and the cumulative ratio."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from bioeq_report.nca.parameters import Derived
from bioeq_report.nca.results import Trend
from bioeq_report.outputs.report import format as fmt
from bioeq_report.outputs.report.canvas import (
    DASHED,
    FAINT,
    GREY,
    SHADE,
    Figure,
    log_y_axis,
    panels,
    shortened,
)
from bioeq_report.outputs.report.context import Context
from bioeq_report.outputs.report.profiles.tables import in_unit, nca_of, titled

_SUBJECTS_PER_FIGURE = 10
_STYLES: list[dict[str, Any]] = [
    {"marker": marker, "linestyle": dashes, "color": "black", "markerfacecolor": face}
    for marker, dashes, face in (
        ("o", "-", "black"),
        ("s", "--", "white"),
        ("^", ":", GREY),
        ("D", "-.", "white"),
        ("v", "-", "white"),
    )
]


def _styles(context: Context) -> dict[str, dict[str, Any]]:
    labels = context.spec.treatments.labels
    others = sorted(set(context.dataset.treatment.tolist()) - set(labels))
    return {label: _STYLES[i % len(_STYLES)] for i, label in enumerate((*labels, *others))}


def _logs(values: Sequence[float]) -> Any:
    """A semi-log plot is drawn from logarithms, which is several times quicker than a log axis."""
    return np.log10(np.where(np.array(values) > 0, values, np.nan))


def _decades(ax: Axes, values: Sequence[float]) -> None:
    positive = [value for value in values if value > 0] or [1.0]
    low, high = math.floor(math.log10(min(positive))), math.log10(max(positive))
    powers = range(low, math.ceil(high) + 1, 1 + int(high - low) // 5)
    ax.set_yticks(powers, [f"{10.0**power:g}" for power in powers])
    ax.set_ylim(low, max(high + 0.15, low + 1))


def _label(canvas: Canvas, lines: dict[str, Any], units: tuple[str | None, str | None]) -> None:
    canvas.supxlabel(in_unit("Time", units[0]), y=0.003, fontsize=9)
    canvas.supylabel(in_unit("Concentration", units[1]), x=0.003, fontsize=9)
    canvas.legend(
        lines.values(),
        [shortened(name, 20) for name in lines],
        loc="upper center",
        ncols=5,
        borderaxespad=0,
    )


def mean_profiles(context: Context) -> list[Figure]:
    result, derivation = nca_of(context)
    means: dict[str | None, dict[str, list[tuple[float, float]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for s in result.summaries:
        if s.time is not None and s.statistics.mean is not None:
            means[s.analyte][s.treatment].append((s.time, s.statistics.mean))

    def paint(canvas: Canvas, analyte: str | None) -> None:
        linear, semi_log = panels(canvas, 1, 2, top=0.5, gap=(0.5, 0))
        lines = {}
        for treatment, style in _styles(context).items():
            if treatment in means[analyte]:
                times, values = zip(*means[analyte][treatment], strict=True)
                (lines[treatment],) = linear.plot(times, values, markersize=3, **style)
                semi_log.plot(times, _logs(values), markersize=3, **style)
        linear.set_ylim(bottom=0)
        _decades(semi_log, [value for points in means[analyte].values() for _, value in points])
        linear.set_title("Linear", y=1)
        semi_log.set_title("Semi-logarithmic", y=1)
        _label(canvas, lines, derivation.study.units[analyte])

    note = "Arithmetic means of the values as measured, at the nominal times."
    return [
        Figure(titled(analyte, "mean profiles"), 3.1, partial(paint, analyte=analyte), note)
        for analyte in means
    ]


def overlaid_profiles(context: Context) -> list[Figure]:
    result, derivation = nca_of(context)
    groups = defaultdict(list)
    for p, d in zip(result.profiles, derivation.profiles, strict=True):
        groups[p.analyte, p.treatment].append((p, d))

    def paint(canvas: Canvas, analyte: str | None, treatment: str) -> None:
        (ax,) = panels(canvas)
        for p, d in groups[analyte, treatment]:
            points = [(s.time, s.value) for s in d.profile.samples if s.usable]
            ax.plot(*zip(*points, strict=True), **(FAINT if p.summarised else DASHED))
        units = derivation.study.units[analyte]
        ax.set_xlabel(in_unit("Time", units.time))
        ax.set_ylabel(in_unit("Concentration", units.conc))

    return [
        Figure(
            titled(analyte, f"all profiles of {treatment}"),
            3.1,
            partial(paint, analyte=analyte, treatment=treatment),
            "As measured, at the actual times. Dashed: in no comparison.",
        )
        for analyte, treatment in groups
    ]


def subject_profiles(context: Context) -> list[Figure]:
    result, derivation = nca_of(context)
    figures = []
    corrected = " The values are corrected for baseline." if derivation.uncorrected else ""
    for analyte, units in derivation.study.units.items():
        subjects = defaultdict(list)
        for p, d in zip(result.profiles, derivation.profiles, strict=True):
            if p.analyte == analyte and d.curve:
                subjects[p.subject].append((p.treatment, d))
        members = list(subjects.items())
        for start in range(0, len(members), _SUBJECTS_PER_FIGURE):
            page = members[start : start + _SUBJECTS_PER_FIGURE]
            figures.append(
                Figure(
                    titled(analyte, f"profiles of subjects {page[0][0]} to {page[-1][0]}"),
                    0.55 + 1.4 * -(-len(page) // 2),
                    partial(_page, page=page, styles=_styles(context), units=units),
                    f"Each subject at the actual times: linear, then semi-logarithmic with the "
                    f"terminal fit in grey.{corrected}",
                )
            )
    return figures


def _page(
    canvas: Canvas,
    page: list[tuple[str, list[tuple[str, Derived]]]],
    styles: dict[str, dict[str, Any]],
    units: tuple[str | None, str | None],
) -> None:
    axes = panels(
        canvas,
        -(-len(page) // 2),
        4,
        left=0.6,
        right=0.05,
        top=0.45,
        gap=(0.42, 0.48),
        count=2 * len(page),
    )
    lines = {}
    for (subject, profiles), linear, semi_log in zip(page, axes[::2], axes[1::2], strict=True):
        shown: list[float] = []
        for treatment, d in profiles:
            if d.terminal:
                ends = np.array([d.terminal.times[0], d.terminal.times[-1]])
                semi_log.plot(
                    ends,
                    (d.terminal.intercept - d.terminal.rate * ends) / math.log(10),
                    color="0.7",
                    linewidth=3,
                )
            if d.curve:
                style: dict[str, Any] = styles[treatment] | {"markersize": 2, "linewidth": 0.6}
                values = d.curve.values.tolist()
                (lines[treatment],) = linear.plot(d.curve.times, values, **style)
                semi_log.plot(d.curve.times, _logs(values), **style)
                shown += values
            if out := [
                (max(s.time, 0), max(s.value - (d.baseline or 0), 0))
                for s in d.profile.samples
                if s.excluded and s.value is not None
            ]:
                times, heights = zip(*out, strict=True)
                (lines["Excluded"],) = linear.plot(times, heights, "kx", markersize=4)
                semi_log.plot(times, _logs(heights), "kx", markersize=4)
                shown += heights
        _decades(semi_log, shown)
        linear.set_ylim(bottom=0)
        for axis in (linear.xaxis, linear.yaxis, semi_log.xaxis):
            axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10]))
        linear.set_title(
            f"Subject {shortened(subject, 24)}", loc="left", fontsize=9, fontweight="bold", y=1
        )
    _label(canvas, {name: lines[name] for name in (*styles, "Excluded") if name in lines}, units)


def cumulative_plots(context: Context) -> list[Figure]:
    def paint(canvas: Canvas, trend: Trend) -> None:
        (ax,) = panels(canvas)
        x = range(len(trend.steps))
        lower, upper = ([100 * step.ci[side] for step in trend.steps] for side in (0, 1))
        ax.fill_between(x, lower, upper, color=SHADE, linewidth=0)
        ax.plot(x, [100 * step.ratio for step in trend.steps], "o-", color="black", markersize=2.5)
        ax.axhline(100, **FAINT)
        ax.hlines([80, 125], 0, len(x) - 1, **DASHED)
        low, high = (
            min(70, max(min(lower), 40), lower[-1]),
            max(140, min(max(upper), 250), upper[-1]),
        )
        log_y_axis(ax, low, high)
        ax.set_ylim(low, high)
        names = [shortened(step.subject, 10) for step in trend.steps]
        every = -(-len(x) * (max(map(len, names)) + 2) // 85)
        ax.set_xticks(x[::every], names[::every])
        ax.set_xlabel("Last subject included")
        ax.set_ylabel("Test / reference (%)")

    note = (
        f"Shaded: the {fmt.level(context.spec.alpha)} interval. Dashed: 80% and 125%. A steady "
        "drift among the later subjects deserves a look."
    )
    return [
        Figure(
            f"{trend.name}: the ratio as subjects are added in order",
            2.2,
            partial(paint, trend=trend),
            note,
        )
        for trend in nca_of(context)[0].trends
        if len(trend.steps) > 1
    ]
